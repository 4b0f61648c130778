#include "protocols/native_master/parameter_text.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <limits>
#include <stdexcept>

#include <fmt/format.h>

namespace cabinetd::native {
namespace {

std::int32_t choice_from(Unit unit, std::string_view text) {
  if (unit == Unit::boolean) {
    if (text == "true" || text == "yes" || text == "on" || text == "1") {
      return 1;
    }
    if (text == "false" || text == "no" || text == "off" || text == "0") {
      return 0;
    }
    throw std::invalid_argument{"true or false"};
  }
  const auto choices = style_of(unit).choices;
  const auto* const found = std::ranges::find(choices, text);
  if (found == choices.end()) {
    throw std::invalid_argument{fmt::format("{}, {} or {}", choices[0], choices[1], choices[2])};
  }
  return static_cast<std::int32_t>(found - choices.begin());
}

std::int32_t number_from(int decimals, std::string text) {
  constexpr std::string_view minus_sign = "\u2212";
  if (text.starts_with(minus_sign)) {
    text.replace(0, minus_sign.size(), "-");
  } else if (text.starts_with('+')) {
    text.erase(0, 1);
  }
  std::ranges::replace(text, ',', '.');
  double number = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  const double steps = number * std::pow(10, decimals);
  if (error != std::errc{} || end != text.data() + text.size() || !std::isfinite(steps)) {
    throw std::invalid_argument{"a number with no unit and no thousands separator"};
  }
  if (std::abs(steps) > std::numeric_limits<std::int32_t>::max()) {
    throw std::invalid_argument{"a smaller number"};
  }
  // Where thousandths mean nothing, 1,000 may be a thousand.
  const std::size_t point = text.find('.');
  const bool grouped = decimals < 3 && point != std::string::npos && text.size() - point == 4;
  if (grouped || std::abs(steps - std::round(steps)) > 1e-4) {
    throw std::invalid_argument{decimals == 0 ? "a whole number"
                                              : fmt::format("a number with at most {} decimal{}",
                                                            decimals, decimals == 1 ? "" : "s")};
  }
  return static_cast<std::int32_t>(std::lround(steps));
}

}  // namespace

std::string name_of(Parameter number) {
  const auto info = info_of(number);
  return info ? fmt::format("{}", fmt::join(info->name_parts, ""))
              : fmt::format("parameter_{}", static_cast<int>(number));
}

Unit unit_of(Parameter number) { return info_of(number).value_or(ParameterInfo{}).unit; }

std::string value_text(Parameter number, std::int32_t value) {
  const UnitStyle style = style_of(unit_of(number));
  const auto index = static_cast<std::size_t>(value);
  if (index < style.choices.size() && !style.choices[index].empty()) {
    return std::string{style.choices[index]};
  }
  return fmt::format("{}", value / std::pow(10, style.decimals));
}

std::int32_t value_from(Parameter number, std::string_view text) {
  const Unit unit = unit_of(number);
  return style_of(unit).choices[0].empty() ? number_from(style_of(unit).decimals, std::string{text})
                                           : choice_from(unit, text);
}

}  // namespace cabinetd::native
