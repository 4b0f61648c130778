#pragma once

#include <iosfwd>
#include <string>
#include <string_view>

#include "protocols/base/conditions.hpp"
#include "protocols/base/units.hpp"
#include "protocols/framing/bytes.hpp"

namespace cabinetd {

// How GoogleTest shows our types in a failure.
std::ostream& operator<<(std::ostream& out, Voltage voltage);
std::ostream& operator<<(std::ostream& out, Current current);
std::ostream& operator<<(std::ostream& out, Charge charge);
std::ostream& operator<<(std::ostream& out, Temperature temperature);
std::ostream& operator<<(std::ostream& out, Ratio ratio);
std::ostream& operator<<(std::ostream& out, ConditionSet conditions);

namespace testing {

/// From "01 03 00 13" or "01030013".
Bytes from_hex(std::string_view text);
/// Upper case, with no spaces.
std::string to_hex(ByteView bytes);

inline Bytes bytes_of(std::string_view text) { return {text.begin(), text.end()}; }

}  // namespace testing
}  // namespace cabinetd
