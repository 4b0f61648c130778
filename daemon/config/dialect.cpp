#include "daemon/config/dialect.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "protocols/inverter/can/can_protocol.hpp"
#include "protocols/inverter/rs485/rs485_protocol.hpp"

namespace cabinetd {
namespace {

namespace key {
constexpr std::string_view stop_current = "stop_current_a";
constexpr std::string_view voltage_fall = "max_voltage_fall_v_per_min";
constexpr std::string_view maker_name = "maker_name";
constexpr std::string_view solark_unit = "solark_voltage_unit_v";
constexpr std::string_view pylon_unit = "pylon_limit_unit_a";
constexpr std::string_view pylon_negative = "pylon_discharge_limit_negative";
constexpr std::string_view pylon_echo = "pylon_echo_address";
}  // namespace key

std::size_t maker_name_width(std::string_view protocol, Wire wire) {
  return wire == Wire::can ? find_can_protocol(protocol)->maker_name_width
                           : find_rs485_protocol(protocol)->maker_name_width;
}

std::string read_maker_name(const yaml::Value& value, Wire wire, const std::string& protocol) {
  if (!protocol.empty() && maker_name_width(protocol, wire) == 0) {
    value.fail(fmt::format("{} has no effect on {}", key::maker_name, protocol));
  }
  std::string name = value.text();
  if (std::ranges::any_of(name, [](unsigned char byte) { return byte > '~'; })) {
    value.fail(fmt::format("{} must be in ASCII characters", key::maker_name));
  }
  return name;
}

void check_maker_name_fits(const Dialect& dialect, Wire wire, const yaml::Value& where) {
  const std::string name = dialect.quirks.maker_name.value_or("");
  const bool is_auto = dialect.protocol.empty();
  for (const std::string_view protocol : is_auto ? protocols_on(wire) : Names{dialect.protocol}) {
    if (const std::size_t width = maker_name_width(protocol, wire);
        width != 0 && name.size() > width) {
      where.fail(fmt::format("{} {} is too long: {}{} carries {} characters", key::maker_name,
                             in_quotes(name), protocol, is_auto ? ", which auto may choose," : "",
                             width));
    }
  }
}

double read_disputed_unit(const yaml::Value& value) {
  const double unit = value.number(0.01, 0.1);
  if (unit != 0.01 && unit != 0.1) {
    value.fail(fmt::format("{} must be 0.01 or 0.1", value.name()));
  }
  return unit;
}

}  // namespace

Names protocols_on(Wire wire) {
  Names names;
  if (wire == Wire::can) {
    std::ranges::transform(can_protocols(), std::back_inserter(names), &CanProtocol::name);
  } else {
    std::ranges::transform(rs485_protocols(), std::back_inserter(names), &Rs485Protocol::name);
  }
  return names;
}

std::string read_inverter_protocol(const yaml::Value& value, Wire wire) {
  const Wire other = wire == Wire::can ? Wire::rs485 : Wire::can;
  for (const std::string_view name : protocols_on(other)) {
    if (value.is(name)) {
      value.fail(
          fmt::format("{} is a protocol for {}, not for {}", name, name_of(other), name_of(wire)));
    }
  }
  Names names = protocols_on(wire);
  names.push_back(automatic);
  const std::string_view name = names[value.choice("inverter protocol", names)];
  return name == automatic ? std::string{} : std::string{name};
}

void read_quirks(yaml::Mapping& keys, Wire wire, Dialect& dialect) {
  InverterQuirks& quirks = dialect.quirks;
  const auto only_on = [&](Wire needed, std::string_view name) {
    auto value = keys.optional(name);
    if (value && wire != needed) {
      value->fail(fmt::format("{} has no effect on {}", name, name_of(wire)));
    }
    return value;
  };
  if (const auto value = keys.optional(key::stop_current)) {
    quirks.stop_current = value->quantity(1_A, 0_A, 1_A);
  }
  if (const auto value = keys.optional(key::voltage_fall)) {
    quirks.max_voltage_fall_per_minute = value->quantity(1_V, 10_mV, 100_V);
  }
  if (const auto value = keys.optional(key::maker_name)) {
    quirks.maker_name = read_maker_name(*value, wire, dialect.protocol);
    check_maker_name_fits(dialect, wire, *value);
  } else if (const auto protocol = keys.optional("protocol")) {
    check_maker_name_fits(dialect, wire, *protocol);  // The brand's name, in another protocol.
  }
  if (const auto value = only_on(Wire::can, key::solark_unit)) {
    quirks.solark_voltage_unit = (1_V).times(read_disputed_unit(*value));
  }
  if (const auto value = only_on(Wire::rs485, key::pylon_unit)) {
    quirks.pylon_limit_unit = (1_A).times(read_disputed_unit(*value));
  }
  if (const auto value = only_on(Wire::rs485, key::pylon_negative)) {
    quirks.pylon_discharge_limit_negative = value->flag();
  }
  if (const auto value = only_on(Wire::rs485, key::pylon_echo)) {
    quirks.pylon_echo_address = value->flag();
  }
}

std::vector<std::pair<std::string_view, QuirkValue>> unusual_quirks(const InverterQuirks& quirks) {
  const InverterQuirks usual;
  std::vector<std::pair<std::string_view, QuirkValue>> unusual;
  if (quirks.stop_current != usual.stop_current) {
    unusual.emplace_back(key::stop_current, quirks.stop_current.in(1_A));
  }
  if (quirks.max_voltage_fall_per_minute) {
    unusual.emplace_back(key::voltage_fall, quirks.max_voltage_fall_per_minute->in(1_V));
  }
  if (quirks.maker_name) {
    unusual.emplace_back(key::maker_name, *quirks.maker_name);
  }
  if (quirks.solark_voltage_unit != usual.solark_voltage_unit) {
    unusual.emplace_back(key::solark_unit, quirks.solark_voltage_unit.in(1_V));
  }
  if (quirks.pylon_limit_unit != usual.pylon_limit_unit) {
    unusual.emplace_back(key::pylon_unit, quirks.pylon_limit_unit.in(1_A));
  }
  if (quirks.pylon_discharge_limit_negative != usual.pylon_discharge_limit_negative) {
    unusual.emplace_back(key::pylon_negative, quirks.pylon_discharge_limit_negative);
  }
  if (quirks.pylon_echo_address != usual.pylon_echo_address) {
    unusual.emplace_back(key::pylon_echo, quirks.pylon_echo_address);
  }
  return unusual;
}

}  // namespace cabinetd
