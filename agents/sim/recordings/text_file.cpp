#include "agents/sim/recordings/text_file.hpp"

#include <algorithm>
#include <cerrno>
#include <fstream>
#include <iterator>
#include <stdexcept>
#include <system_error>

#include <fmt/core.h>
#include <iconv.h>

namespace cabinetd::sim {
namespace {

using namespace std::string_view_literals;

std::string read_bytes(const std::filesystem::path& path) {
  std::ifstream file{path, std::ios::binary};
  if (!file || std::filesystem::is_directory(path)) {
    throw std::invalid_argument{
        fmt::format("cannot read {}: {}", path.string(),
                    std::generic_category().message(file ? EISDIR : errno))};
  }
  return {std::istreambuf_iterator<char>{file}, {}};
}

// Without a byte-order mark, UTF-16 shows by the zero half of its first letter.
const char* wide_encoding(std::string_view bytes) {
  if (bytes.starts_with("\xFF\xFE") || (bytes.size() > 1 && bytes[1] == '\0')) {
    return "UTF-16LE";
  }
  return bytes.starts_with("\xFE\xFF") || bytes.starts_with('\0') ? "UTF-16BE" : nullptr;
}

// Stops at the first byte that it cannot convert, and leaves a zero there.
std::string to_utf8(std::string bytes, const char* encoding) {
  std::string text(bytes.size() * 2, '\0');
  char* in = bytes.data();
  char* out = text.data();
  std::size_t in_left = bytes.size();
  std::size_t out_left = text.size();
  iconv_t converter = iconv_open("UTF-8", encoding);
  iconv(converter, &in, &in_left, &out, &out_left);
  iconv_close(converter);
  text.resize(text.size() - out_left + (in_left == 0 ? 0 : 1));
  return text;
}

}  // namespace

std::string read_text_file(const std::filesystem::path& path) {
  std::string saved = read_bytes(path);
  if (const char* encoding = wide_encoding(saved)) {
    saved = to_utf8(saved, encoding);
  }
  if (saved.find('\0') != std::string::npos) {
    reject(path, 1, "this is not a text file. Save a workbook as CSV");
  }
  constexpr auto byte_order_mark = "\xEF\xBB\xBF"sv;
  std::string text;
  char previous = '\0';
  for (const char letter : std::string_view{saved}.substr(
           saved.starts_with(byte_order_mark) ? byte_order_mark.size() : 0)) {
    if (letter != '\n' || previous != '\r') {
      text += letter == '\r' ? '\n' : letter;
    }
    previous = letter;
  }
  return text;
}

void reject(const std::filesystem::path& path, std::size_t line, std::string_view problem) {
  throw std::invalid_argument{fmt::format("{}:{}: {}", path.string(), line, problem)};
}

}  // namespace cabinetd::sim
