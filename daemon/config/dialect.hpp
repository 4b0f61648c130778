#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <utility>
#include <variant>
#include <vector>

#include "daemon/config/config.hpp"
#include "daemon/config/reader.hpp"
#include "protocols/inverter/quirks.hpp"

/// The keys that a brand's entry and an inverter's entry share.
namespace cabinetd {

inline constexpr std::string_view automatic = "auto";

enum class Wire : std::uint8_t { can, rs485 };

constexpr std::string_view name_of(Wire wire) { return wire == Wire::can ? "can" : "rs485"; }

/// The plugins for that wire.
Names protocols_on(Wire wire);

/// A plugin's name, or empty for "auto".
std::string read_inverter_protocol(const yaml::Value& value, Wire wire);

/// Changes only the quirks that `keys` gives. The dialect's protocol must be read first.
void read_quirks(yaml::Mapping& keys, Wire wire, Dialect& dialect);

using QuirkValue = std::variant<bool, double, std::string>;

/// The quirks that differ from the defaults, under their keys.
std::vector<std::pair<std::string_view, QuirkValue>> unusual_quirks(const InverterQuirks& quirks);

}  // namespace cabinetd
