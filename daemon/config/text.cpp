#include "daemon/config/text.hpp"

#include <algorithm>
#include <cerrno>
#include <fstream>
#include <system_error>

#include <fmt/core.h>

#include "daemon/config/config.hpp"

namespace cabinetd::yaml {
namespace {

constexpr std::size_t most_bytes = 1024 * 1024;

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
  const auto [text, broken_encoding] = decode_saved_text(std::move(bytes));
  if (broken_encoding != nullptr) {
    fail_at(file, line_at(text, text.size()),
            fmt::format("the file starts as {} but does not go on so. Save it as UTF-8.",
                        broken_encoding));
  }
  if (const auto found = std::ranges::find_if(text, is_control); found != text.end()) {
    fail_at(file, line_at(text, static_cast<std::size_t>(found - text.begin())),
            fmt::format("control character 0x{:02X}: the file is damaged, or is not text",
                        static_cast<int>(*found)));
  }
  return text;
}

int line_at(std::string_view text, std::size_t offset) {
  return 1 + static_cast<int>(std::ranges::count(text.substr(0, offset), '\n'));
}

}  // namespace cabinetd::yaml
