#include "protocols/text/saved_text.hpp"

#include <algorithm>
#include <array>
#include <cstdint>
#include <utility>

#include <iconv.h>

namespace cabinetd {
namespace {

using namespace std::string_view_literals;

struct Converted {
  std::string text;  ///< Up to the first byte that is wrong.
  bool whole = false;
};

Converted to_utf8(std::string bytes, const char* encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) {
    return {};
  }
  std::string text(2 * bytes.size(), '\0');
  char* in = bytes.data();
  char* out = text.data();
  std::size_t in_left = bytes.size();
  std::size_t out_left = text.size();
  iconv(converter, &in, &in_left, &out, &out_left);
  iconv_close(converter);
  text.resize(text.size() - out_left);
  return {std::move(text), in_left == 0};
}

/// By the byte-order mark, or else by the zeros around a first character that is ASCII.
const char* wide_encoding(std::string_view bytes) {
  struct Sign {
    const char* encoding;
    std::string_view mark;
    std::string_view zeros;
  };
  constexpr auto signs = std::to_array<Sign>({
      {"UTF-32LE", "\xFF\xFE\0\0"sv, "x000"},
      {"UTF-32BE", "\0\0\xFE\xFF"sv, "000x"},
      {"UTF-16LE", "\xFF\xFE", "x0"},
      {"UTF-16BE", "\xFE\xFF", "0x"},
  });
  std::string zeros;
  for (const char byte : bytes.substr(0, 4)) {
    zeros += byte == '\0' ? '0' : 'x';
  }
  for (const Sign& sign : signs) {
    if (bytes.starts_with(sign.mark) || zeros.starts_with(sign.zeros)) {
      return sign.encoding;
    }
  }
  return nullptr;
}

std::string with_plain_line_ends(std::string_view text) {
  std::string plain;
  char previous = '\0';
  for (const char byte : text) {
    if (byte != '\n' || previous != '\r') {
      plain += byte == '\r' ? '\n' : byte;
    }
    previous = byte;
  }
  return plain;
}

}  // namespace

SavedText decode_saved_text(std::string bytes) {
  const char* broken_encoding = nullptr;
  if (const char* encoding = wide_encoding(bytes)) {
    Converted converted = to_utf8(std::move(bytes), encoding);
    broken_encoding = converted.whole ? nullptr : encoding;
    bytes = std::move(converted.text);
  }
  constexpr auto byte_order_mark = "\xEF\xBB\xBF"sv;
  std::string_view unmarked = bytes;
  while (unmarked.starts_with(byte_order_mark)) {
    unmarked.remove_prefix(byte_order_mark.size());
  }
  return {with_plain_line_ends(unmarked), broken_encoding};
}

bool is_utf8(std::string_view text) {
  return std::ranges::all_of(text, [](unsigned char byte) { return byte < 0x80; }) ||
         to_utf8(std::string{text}, "UTF-8").whole;
}

}  // namespace cabinetd
