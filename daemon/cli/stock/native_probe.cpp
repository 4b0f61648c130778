#include "daemon/cli/stock/native_probe.hpp"

#include <algorithm>
#include <array>

#include "daemon/config/config.hpp"
#include "protocols/framing/modbus_rtu.hpp"
#include "protocols/native/register_map.hpp"
#include "protocols/pack/fields.hpp"

namespace cabinetd::cli {
namespace {

using namespace std::chrono_literals;
namespace reg = native::reg;

constexpr auto read_holding = static_cast<std::uint8_t>(modbus::Function::read_holding);
constexpr std::uint8_t registers_read = reg::cell_temperatures;

class NativeProbe final : public StockProtocol {
 public:
  [[nodiscard]] std::span<const StockQuery> queries() const override {
    static constexpr auto all = std::to_array<StockQuery>({{reg::live_version}});
    return all;
  }

  [[nodiscard]] Bytes request(std::uint8_t address, int /*command*/, int /*form*/) const override {
    return modbus::with_crc({address, read_holding, high_byte(reg::live_version),
                             low_byte(reg::live_version), 0, registers_read});
  }

  [[nodiscard]] Cut cut(ByteView bytes, bool /*ended*/) const override {
    if (bytes.size() < 3) {
      return Cut::unfinished();
    }
    const bool is_request = bytes[2] != 2 * registers_read;
    const std::size_t size = is_request ? 8 : 5 + 2 * registers_read;
    if (bytes[1] != read_holding || bytes.size() < size) {
      return {.needs_more = bytes[1] == read_holding};
    }
    if (!modbus::ends_in_good_crc(bytes.first(size))) {
      return Cut::noise();
    }
    const ByteView data = bytes.first(size - 2).subspan(3);
    return {StockMessage{
                .is_request = is_request, .address = bytes[0], .data = {data.begin(), data.end()}},
            size};
  }

  cabinetd::Progress decode(const StockMessage& /*request*/, const StockMessage& reply,
                            Draft& draft) const override {
    const auto word = [&reply](std::size_t number) {
      return big_endian_u16(reply.data, 2 * number);
    };
    const auto chemistry = static_cast<Chemistry>(high_byte(word(reg::layout)));
    stock::require_layout(word(reg::live_version) == native::map_version &&
                          std::ranges::count(all_chemistries, chemistry) == 1);
    draft.cell_count = low_byte(word(reg::layout));
    if (word(reg::voltage) != native::unknown_unsigned) {
      draft.reading.voltage = word(reg::voltage) * native::pack_voltage_unit;
    }
    if (word(reg::soc) != native::unknown_unsigned) {
      draft.reading.soc = word(reg::soc) * native::ratio_unit;
    }
    return cabinetd::Progress::done;
  }
};

}  // namespace

const StockFamily& native_family() {
  static const NativeProbe protocol;
  static constexpr std::array variants{StockVariant{
      .default_baud = native::default_baud,
      .lowest_address = 1,
      .highest_address = native::most_packs_per_bus,
      .protocol = &protocol,
      .timing = {.reply_timeout = 100ms, .pause = 10ms},
      .scan_bauds = {native::default_baud},
  }};
  static const StockFamily family{native_protocol, variants, "stop the other master"};
  return family;
}

}  // namespace cabinetd::cli
