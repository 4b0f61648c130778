#include "protocols/inverter/rs485/growatt_core.hpp"
#include "protocols/inverter/rs485/plugins.hpp"

namespace cabinetd::rs485::smk_gt {
namespace {

/// There are no alarm words and no exceptions: a read beside the table gets zeros.
std::optional<Rs485Reply> answer(ByteView wire, const BatteryView& view, const InverterQuirks&) {
  const std::optional<ModbusRequest> request = parse_modbus_request(wire);
  if (!request || request->address != growatt_core::address ||
      !is_read(*request, modbus::Function::read_holding, 0, 0xFFFF)) {
    return std::nullopt;
  }
  return read_reply(*request, growatt_core::registers(view), growatt_core::dialect);
}

}  // namespace

constexpr Rs485Protocol protocol{
    .name = "smk-gt-rs485", .accepted = growatt_core::accepted, .answer = answer};

}  // namespace cabinetd::rs485::smk_gt
