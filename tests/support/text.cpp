#include "tests/support/text.hpp"

#include <ostream>

#include <fmt/format.h>

namespace cabinetd {

std::ostream& operator<<(std::ostream& out, Voltage voltage) {
  return out << voltage / 1_mV << " mV";
}
std::ostream& operator<<(std::ostream& out, Current current) {
  return out << current / 1_mA << " mA";
}
std::ostream& operator<<(std::ostream& out, Charge charge) {
  return out << charge / 1_mAh << " mAh";
}
std::ostream& operator<<(std::ostream& out, Temperature temperature) {
  return out << temperature.in(1_degC) << " C";
}
std::ostream& operator<<(std::ostream& out, Ratio ratio) { return out << ratio.in(1_pct) << " %"; }

std::ostream& operator<<(std::ostream& out, ConditionSet conditions) {
  out << '{';
  for (const Condition condition : conditions) {
    out << ' ' << name_of(condition);
  }
  return out << " }";
}

namespace testing {

Bytes from_hex(std::string_view text) {
  std::string digits{text};
  std::erase(digits, ' ');
  Bytes bytes;
  for (std::size_t at = 0; at < digits.size(); at += 2) {
    bytes.push_back(static_cast<std::uint8_t>(std::stoi(digits.substr(at, 2), nullptr, 16)));
  }
  return bytes;
}

std::string to_hex(ByteView bytes) { return fmt::format("{:02X}", fmt::join(bytes, "")); }

}  // namespace testing
}  // namespace cabinetd
