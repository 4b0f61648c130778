#include <algorithm>

#include <fmt/core.h>
#include <net/if.h>

#include "daemon/config/sections.hpp"
#include "protocols/inverter/can/can_protocol.hpp"
#include "protocols/inverter/rs485/rs485_protocol.hpp"

namespace cabinetd {
namespace {

Wire wire_of(const InverterConfig& inverter) {
  return inverter.link == LinkKind::rs485 ? Wire::rs485 : Wire::can;
}

void read_device(yaml::Mapping& keys, InverterConfig& inverter, DeviceClaims& devices) {
  constexpr std::string_view slcan_prefix = "slcan:";
  const auto device = keys.one_of({"can", "rs485"});
  const bool rs485 = device.name() == "rs485";
  const std::string text = device.text();
  if (rs485 || lower_case(text).starts_with(slcan_prefix)) {
    inverter.link = rs485 ? LinkKind::rs485 : LinkKind::slcan;
    inverter.device = device.path_from(rs485 ? text : text.substr(slcan_prefix.size()));
    devices.claim_port(inverter.device, device);
    return;
  }
  if (text.size() >= IFNAMSIZ || text.find_first_of("/: ") != std::string::npos) {
    device.fail(fmt::format(
        "can must be an interface such as can0, or a serial adapter such as slcan:/dev/ttyACM0, "
        "not {}",
        in_quotes(text)));
  }
  inverter.link = LinkKind::socketcan;
  inverter.device = text;
  devices.claim_interface(text, device);
}

/// Returns the value that chose the protocol.
yaml::Value read_dialect(yaml::Mapping& keys, InverterConfig& inverter, const BrandTable& brands) {
  const Wire wire = wire_of(inverter);
  const auto name = keys.required("brand");
  const auto protocol = keys.optional("protocol");
  inverter.brand = automatic;
  if (lower_case(name.text()) != automatic) {
    const Brand* brand = brands.find(name.text());
    if (brand == nullptr) {
      name.fail(brands.unknown(name.text()));
    }
    inverter.brand = brand->name;
    if (const auto& link = brand->on(wire)) {
      inverter.dialect = link->dialect;
      inverter.baud = link->baud;
    } else if (!protocol) {
      name.fail(fmt::format(
          "brand \"{}\" has no known protocol on {}. Connect it by {}, or name a protocol.",
          brand->name, name_of(wire), name_of(brand->can ? Wire::can : Wire::rs485)));
    }
  }
  if (protocol) {
    inverter.dialect.protocol = read_inverter_protocol(*protocol, wire);
  }
  read_quirks(keys, wire, inverter.dialect);
  return protocol.value_or(name);
}

/// Why that protocol cannot serve the battery, if it cannot.
std::optional<std::string> misfit(std::string_view protocol, Wire wire,
                                  const BatterySettings& battery) {
  const AcceptedVoltages& accepted = wire == Wire::can ? find_can_protocol(protocol)->accepted
                                                       : find_rs485_protocol(protocol)->accepted;
  const CellVoltages& cell = battery.cell_voltages;
  for (const auto& [what, range, cell_voltage] :
       {std::tuple{"charge", accepted.charge, cell.absorption},
        std::tuple{"float", accepted.charge, cell.floating},
        std::tuple{"discharge", accepted.discharge, cell.discharge}}) {
    if (const Voltage voltage = cell_voltage * battery.cells; !range.holds(voltage)) {
      return fmt::format("{} accepts a {} voltage from {} to {} V, but {} cells of {} V make {} V",
                         protocol, what, range.lowest.in(1_V), range.highest.in(1_V), battery.cells,
                         cell_voltage.in(1_V), voltage.in(1_V));
    }
  }
  return std::nullopt;
}

void check_voltages(const InverterConfig& inverter, const BatterySettings& battery,
                    const yaml::Value& where) {
  const Wire wire = wire_of(inverter);
  const std::string& chosen = inverter.dialect.protocol;
  std::optional<std::string> cause;
  for (const std::string_view protocol : chosen.empty() ? protocols_on(wire) : Names{chosen}) {
    cause = misfit(protocol, wire, battery);
    if (!cause) {
      return;
    }
  }
  if (cause) {
    where.fail(chosen.empty() ? "no protocol fits this battery: " + *cause : *cause);
  }
}

InverterConfig read_inverter(yaml::Mapping& keys, const BrandTable& brands,
                             const BatterySettings& battery, DeviceClaims& devices) {
  InverterConfig inverter;
  read_device(keys, inverter, devices);
  check_voltages(inverter, battery, read_dialect(keys, inverter, brands));
  if (const auto baud = keys.optional("baud")) {
    if (inverter.link == LinkKind::socketcan) {
      baud->fail("baud is for serial links: the protocol sets a CAN interface's bit rate");
    }
    inverter.baud = read_baud(*baud);
  }
  if (const auto share = keys.optional("share_pct")) {
    inverter.share = share->quantity(1_pct, 1_pct, 100_pct);
  }
  return inverter;
}

}  // namespace

std::vector<InverterConfig> read_inverters(const yaml::Value& section, const BrandTable& brands,
                                           const BatterySettings& battery, DeviceClaims& devices) {
  std::vector<InverterConfig> inverters;
  if (section.is(yaml::Element::Kind::empty)) {
    return inverters;
  }
  const auto entries = section.list();
  Ratio shares;
  for (const auto& entry : entries) {
    entry.mapping([&](yaml::Mapping& keys) {
      inverters.push_back(read_inverter(keys, brands, battery, devices));
    });
    const auto share = entry.peek("share_pct");
    if (!share && entries.size() > 1) {
      entry.fail(
          "with several inverter links each needs share_pct, its part of the current limits");
    }
    shares += inverters.back().share;
    if (shares > 100_pct) {
      share->fail(fmt::format("share_pct adds up to {}, which is more than 100", shares.in(1_pct)));
    }
  }
  return inverters;
}

}  // namespace cabinetd
