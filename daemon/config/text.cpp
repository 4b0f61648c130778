#include "daemon/config/text.hpp"

#include <algorithm>
#include <array>
#include <cerrno>
#include <fstream>
#include <system_error>

#include <fmt/core.h>
#include <iconv.h>

#include "daemon/config/config.hpp"

namespace cabinetd::yaml {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t most_bytes = 1024 * 1024;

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

bool is_control(unsigned char byte) { return byte < ' ' && byte != '\n' && byte != '\t'; }

}  // namespace

void fail_at(std::string_view file, int line, std::string_view cause) {
  throw ConfigError{fmt::format("{}:{}: {}", file, line, cause)};
}

std::string read_bytes(const std::filesystem::path& file) {
  const auto fail = [&](std::string_view cause) {
    fail_at(file.string(), 1, fmt::format("cannot read this file: {}", cause));
  };
  std::error_code error;
  const auto status = std::filesystem::status(file, error);
  if (error) {
    fail(error.message());
  }
  if (!is_regular_file(status)) {
    fail(is_directory(status) ? "it is a folder" : "it is a device or a pipe, not a regular file");
  }
  std::ifstream stream{file, std::ios::binary};
  std::string bytes(most_bytes + 1, '\0');
  if (!stream || stream.read(bytes.data(), std::ssize(bytes)).bad()) {
    fail(std::generic_category().message(errno));
  }
  bytes.resize(static_cast<std::size_t>(stream.gcount()));
  if (bytes.size() > most_bytes) {
    fail("it is larger than 1 MiB");
  }
  return bytes;
}

std::string decode_text(std::string bytes, std::string_view file) {
  if (const char* encoding = wide_encoding(bytes)) {
    auto [text, whole] = to_utf8(std::move(bytes), encoding);
    if (!whole) {
      fail_at(
          file, line_at(text, text.size()),
          fmt::format("the file starts as {} but does not go on so. Save it as UTF-8.", encoding));
    }
    bytes = std::move(text);
  }
  constexpr auto byte_order_mark = "\xEF\xBB\xBF"sv;
  std::string_view unmarked = bytes;
  while (unmarked.starts_with(byte_order_mark)) {
    unmarked.remove_prefix(byte_order_mark.size());
  }
  std::string text = with_plain_line_ends(unmarked);
  if (const auto found = std::ranges::find_if(text, is_control); found != text.end()) {
    fail_at(file, line_at(text, static_cast<std::size_t>(found - text.begin())),
            fmt::format("control character 0x{:02X}: the file is damaged, or is not text",
                        static_cast<int>(*found)));
  }
  return text;
}

bool is_utf8(std::string_view text) {
  return std::ranges::all_of(text, [](unsigned char byte) { return byte < 0x80; }) ||
         to_utf8(std::string{text}, "UTF-8").whole;
}

int line_at(std::string_view text, std::size_t offset) {
  return 1 + static_cast<int>(std::ranges::count(text.substr(0, offset), '\n'));
}

}  // namespace cabinetd::yaml
