#include "daemon/export/plain_text.hpp"

#include <algorithm>
#include <bit>

#include <fmt/core.h>

#include "protocols/text/saved_text.hpp"

namespace cabinetd {
namespace {

char32_t code_point_of(std::string_view letter) {
  char32_t code = static_cast<unsigned char>(letter.front()) & (0xFFU >> letter.size());
  for (const char byte : letter.substr(1)) {
    code = code << 6U | (static_cast<unsigned char>(byte) & 0x3FU);
  }
  return code;
}

/// FFFE and FFFF may not stand in XML, and so not in a workbook.
bool is_unwanted(char32_t code) {
  const auto within = [code](char32_t first, char32_t last) {
    return code >= first && code <= last;
  };
  return code < ' ' || within(0x7F, 0x9F) || within(0x2028, 0x202E) || within(0x2066, 0x2069) ||
         within(0xFFFE, 0xFFFF) || code > 0x10FFFF;
}

std::string with_stand_ins(std::string_view text, std::string (*stand_in)(char32_t)) {
  std::string plain;
  while (!text.empty()) {
    const int size = std::max(1, std::countl_one(static_cast<unsigned char>(text.front())));
    std::string_view letter = text.substr(0, static_cast<std::size_t>(size));
    if (is_utf8(letter)) {
      const char32_t code = code_point_of(letter);
      plain += is_unwanted(code) ? stand_in(code) : std::string{letter};
    } else {
      letter = letter.substr(0, 1);
      plain += '?';
    }
    text.remove_prefix(letter.size());
  }
  return plain;
}

}  // namespace

std::string plain_text(std::string_view text) {
  return with_stand_ins(text, [](char32_t) { return std::string{"?"}; });
}

std::string plain_json(std::string_view json) {
  return with_stand_ins(json, [](char32_t code) {
    // JSON has these only between its values, where they are white space.
    return code < ' ' ? std::string(1, static_cast<char>(code))
                      : fmt::format("\\u{:04x}", std::uint32_t{code});
  });
}

}  // namespace cabinetd
