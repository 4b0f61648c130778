#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "protocols/native/parameters.hpp"

/// Parameters' names and values as people write them.
namespace cabinetd::native {

/// One from newer firmware is `parameter_NUMBER`, and a plain count.
std::string name_of(Parameter number);
Unit unit_of(Parameter number);

std::string value_text(Parameter number, std::int32_t value);
/// From lower-case text, with a decimal point or comma. Nothing is rounded. Throws
/// std::invalid_argument with what the value must be.
std::int32_t value_from(Parameter number, std::string_view text);

}  // namespace cabinetd::native
