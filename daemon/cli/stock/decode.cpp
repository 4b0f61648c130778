#include "daemon/cli/stock/decode.hpp"

#include <algorithm>
#include <charconv>
#include <numeric>

#include <fmt/core.h>

#include "daemon/api/pack_json.hpp"
#include "daemon/http/json_text.hpp"
#include "protocols/framing/ascii_frame.hpp"
#include "protocols/pack/exchange.hpp"

namespace cabinetd::cli {
namespace {

constexpr std::string_view separators = " \t\r\n:.,;-_\"'[]{}\\";

/// Logs show the closing CR as `\r`, or drop it.
Bytes ascii_frames(std::string_view text) {
  Bytes bytes;
  for (std::size_t start = text.find('~'); start != std::string_view::npos;
       start = text.find('~', start + 1)) {
    const std::string_view rest = text.substr(start + 1);
    bytes.push_back(AsciiFrame::start_byte);
    for (const char character : rest.substr(0, rest.find_first_of("~\\\"'<"))) {
      if (separators.find(character) == std::string_view::npos) {
        const bool is_lower = character >= 'a' && character <= 'f';
        bytes.push_back(static_cast<std::uint8_t>(is_lower ? character - 'a' + 'A' : character));
      }
    }
    bytes.push_back(AsciiFrame::end_byte);
  }
  return bytes;
}

std::vector<std::string> notes_on(const Exchange& exchange) {
  const Draft& draft = exchange.draft();
  const PackReading& reading = draft.reading;
  std::vector<std::string> notes;
  if (exchange.state() == Exchange::State::refused) {
    notes.push_back(exchange.problem());
  }
  if (exchange.state() == Exchange::State::not_understood) {
    notes.push_back(fmt::format("the answer to command {:02X} holds nothing that cabinetd uses",
                                *exchange.request().command));
  }
  if (draft.packs_in_reply > 1) {
    notes.push_back(fmt::format("this is the first of {} packs", draft.packs_in_reply));
  }
  if (draft.leftover_cells > 0) {
    notes.push_back(fmt::format("the last {} cells repeat the frame before, and are left out",
                                draft.leftover_cells));
  }
  if (!draft.variant_shown.empty()) {
    notes.push_back(fmt::format("the reply is that of variant {}", draft.variant_shown));
  }
  if (current_contradicts_state(draft)) {
    notes.push_back(fmt::format("the current's sign contradicts the pack's state, which is {}",
                                name_of(*draft.flow)));
  }
  const Voltage sum = std::accumulate(reading.cells.begin(), reading.cells.end(), 0_V);
  if (reading.voltage && !reading.cells.empty() &&
      (sum - *reading.voltage).magnitude() > portion(sum, 5_pct)) {
    notes.push_back(fmt::format("the cells add up to {:.2f} V, but the pack gives {:.2f} V",
                                sum.in(1_V), reading.voltage->in(1_V)));
  }
  return notes;
}

}  // namespace

Bytes parse_pasted_bytes(std::string_view text, std::string_view what) {
  if (text.find('~') != std::string_view::npos) {
    return ascii_frames(text);
  }
  if (text.ends_with(')')) {
    text = text.substr(0, text.rfind('('));  // ESPHome's logs end with the count of bytes.
  }
  Bytes bytes;
  for (std::size_t at = 0; (at = text.find_first_not_of(separators, at)) < text.size();) {
    const std::string_view rest = text.substr(at);
    const bool escaped = rest[0] == 'x' && at > 0 && text[at - 1] == '\\';
    const bool prefixed = escaped || rest.starts_with("0x") || rest.starts_with("0X");
    at += escaped ? 1 : prefixed ? 2 : 0;
    const std::string_view digits = text.substr(at, 2);
    const char* const end =
        std::from_chars(digits.data(), digits.data() + digits.size(), bytes.emplace_back(), 16).ptr;
    const auto count = static_cast<std::size_t>(end - digits.data());
    // The text is not quoted: that of a JK pack holds its passcodes.
    if (count < (prefixed ? 1U : 2U)) {
      throw std::invalid_argument{
          fmt::format("{}: expected two hex digits at character {}", what, at + 1)};
    }
    at += count;
  }
  return bytes;
}

Decoded decode_recording(const DecodeOptions& options) {
  const StockFamily& family = stock_family(options.protocol);
  const StockVariant& variant = stock_variant(family, options.variant);
  const Bytes request = parse_pasted_bytes(options.request, "--request");
  const Bytes reply = parse_pasted_bytes(options.reply, "--reply");
  try {
    const Exchange exchange = decode_exchange(family, variant, request, reply);
    PackReading reading = exchange.draft().reading;
    reading.cells.resize(reading.cells.size() - exchange.draft().leftover_cells);
    return {json_text(reading_json(reading)), notes_on(exchange)};
  } catch (const BadReply& bad) {
    throw std::invalid_argument{bad.what()};
  }
}

}  // namespace cabinetd::cli
