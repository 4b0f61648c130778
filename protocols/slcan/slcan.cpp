#include "protocols/slcan/slcan.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <stdexcept>
#include <string_view>

#include <fmt/format.h>

namespace cabinetd::slcan {
namespace {

/// The rates of the commands S0 to S6. Adapters disagree on S7.
constexpr std::array bit_rates{10'000, 20'000, 50'000, 100'000, 125'000, 250'000, 500'000};
constexpr std::size_t timestamp_digits = 4;
constexpr std::size_t longer_than_any_line = 32;

Bytes bytes_of(std::string_view text) { return {text.begin(), text.end()}; }

/// Takes `digits` hex digits off the front of `text`.
std::optional<std::uint32_t> take_hex(std::string_view& text, std::size_t digits) {
  std::uint32_t value = 0;
  if (text.size() < digits || std::from_chars(text.begin(), text.begin() + digits, value, 16).ptr !=
                                  text.begin() + digits) {
    return std::nullopt;
  }
  text.remove_prefix(digits);
  return value;
}

std::optional<CanFrame> decode(std::string_view text) {
  const bool extended = text.starts_with('T');
  if (!extended && !text.starts_with('t')) {
    return std::nullopt;
  }
  text.remove_prefix(1);
  const auto id = take_hex(text, extended ? 8 : 3);
  const auto size = take_hex(text, 1);
  if (!id || *id >> (extended ? 29 : 11) != 0 || !size || *size > CanFrame{}.data.size()) {
    return std::nullopt;
  }
  CanFrame frame{.id = *id, .extended = extended, .size = static_cast<std::uint8_t>(*size)};
  for (std::uint8_t& byte : std::span{frame.data}.first(frame.size)) {
    const auto value = take_hex(text, 2);
    if (!value) {
      return std::nullopt;
    }
    byte = static_cast<std::uint8_t>(*value);
  }
  take_hex(text, timestamp_digits);
  return text.empty() ? std::optional{frame} : std::nullopt;
}

}  // namespace

Bytes start_channel(int bit_rate) {
  const auto* const found = std::ranges::find(bit_rates, bit_rate);
  if (found == bit_rates.end()) {
    throw std::invalid_argument{fmt::format("SLCAN has no code for {} bit/s", bit_rate)};
  }
  // The first CR ends whatever half line the adapter still holds.
  return bytes_of(fmt::format("\rC\rS{}\rO\r", found - bit_rates.begin()));
}

Bytes encode(const CanFrame& frame) {
  return bytes_of(fmt::format("{}{:0{}X}{}{:02X}\r", frame.extended ? 'T' : 't', frame.id,
                              frame.extended ? 8 : 3, frame.size, fmt::join(frame.bytes(), "")));
}

std::optional<Line> Reader::take(std::uint8_t byte) {
  constexpr std::uint8_t refusal = '\a';
  if (byte != '\r' && byte != refusal) {
    if (byte != '\n' && text_.size() < longer_than_any_line) {
      text_ += static_cast<char>(byte);
    }
    return std::nullopt;
  }
  const Line line{.frame = decode(text_), .is_receipt = text_ == "z" || text_ == "Z"};
  text_.clear();
  return line;
}

}  // namespace cabinetd::slcan
