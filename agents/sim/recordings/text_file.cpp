#include "agents/sim/recordings/text_file.hpp"

#include <cerrno>
#include <fstream>
#include <iterator>
#include <stdexcept>
#include <system_error>

#include <fmt/core.h>

#include "protocols/text/saved_text.hpp"

namespace cabinetd::sim {
namespace {

std::string read_bytes(const std::filesystem::path& path) {
  std::ifstream file{path, std::ios::binary};
  if (!file || std::filesystem::is_directory(path)) {
    throw std::invalid_argument{
        fmt::format("cannot read {}: {}", path.string(),
                    std::generic_category().message(file ? EISDIR : errno))};
  }
  return {std::istreambuf_iterator<char>{file}, {}};
}

}  // namespace

std::string read_text_file(const std::filesystem::path& path) {
  SavedText saved = decode_saved_text(read_bytes(path));
  if (saved.broken_encoding != nullptr || saved.text.find('\0') != std::string::npos) {
    reject(path, 1, "this is not a text file. Save a workbook as CSV");
  }
  return std::move(saved.text);
}

void reject(const std::filesystem::path& path, std::size_t line, std::string_view problem) {
  throw std::invalid_argument{fmt::format("{}:{}: {}", path.string(), line, problem)};
}

}  // namespace cabinetd::sim
