#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "protocols/base/bytes.hpp"
#include "protocols/pack/stock_protocol.hpp"

/// What the decoders share.
namespace cabinetd::stock {

inline constexpr std::size_t most_cells = 48;
inline constexpr std::size_t most_probes = 16;

/// Throws BadReply: a frame that fails such a check is most often the answer to something else.
void require_layout(bool fits);

/// Reads big-endian fields one after another, and throws BadReply where the data runs out.
class Fields {
 public:
  explicit Fields(ByteView data) : rest_{data} {}

  ByteView bytes(std::size_t count);
  void skip(std::size_t count) { bytes(count); }
  std::uint8_t u8() { return bytes(1)[0]; }
  std::uint16_t u16() { return big_endian_u16(bytes(2), 0); }
  std::int16_t s16() { return static_cast<std::int16_t>(u16()); }
  std::uint32_t u24();
  std::uint32_t u32();

  /// `count` words of millivolts.
  std::vector<Voltage> cells(std::size_t count);
  /// A word of tenths of a degree, in which `zero_celsius` is 0 °C.
  Temperature temperature(int zero_celsius = 2731) { return (u16() - zero_celsius) * 0.1_degC; }
  /// `count` of those, as cell probes.
  std::vector<SensorTemperature> probes(std::size_t count, int zero_celsius = 2731);

  [[nodiscard]] std::size_t left() const { return rest_.size(); }

 private:
  ByteView rest_;
};

/// ASCII without its padding. Empty if it is blank or is not text.
std::optional<std::string> text_of(ByteView field);

std::uint16_t sum_of(ByteView bytes);
bool any_set(ByteView bytes);
constexpr bool bit(std::uint32_t bits, int number) { return (bits >> number & 1) != 0; }

constexpr std::optional<Direction> flow_of(bool charging, bool discharging) {
  if (charging == discharging) {
    return std::nullopt;
  }
  return charging ? Direction::charge : Direction::discharge;
}

/// For packs that give their capacities and no SOC.
void derive_soc(PackReading& reading);

/// Those that open the charge MOSFET, for packs whose own MOSFET bits cannot be trusted.
inline constexpr ConditionSet charge_protections{
    Condition::cell_over_voltage, Condition::pack_over_voltage, Condition::charge_over_current,
    Condition::charge_over_temperature, Condition::charge_under_temperature};

/// What one bit of a status word means.
struct Flag {
  ConditionSet warnings;
  ConditionSet protections;
};
constexpr Flag warns(Condition condition) { return {.warnings = {condition}}; }
constexpr Flag trips(Condition condition) { return {.protections = {condition}}; }
inline constexpr Flag no_alarm{};

/// `flags` runs from bit 0 up.
void raise(PackReading& reading, std::uint32_t bits, std::span<const Flag> flags);
/// For a word that comes once for warnings and once for protections.
ConditionSet conditions_in(std::uint32_t bits, std::span<const Condition> conditions);

}  // namespace cabinetd::stock
