#pragma once

#include <cstddef>
#include <filesystem>
#include <string>
#include <string_view>

namespace cabinetd::sim {

/// A file's text in UTF-8 with lines ended by "\n", however Windows or a spreadsheet saved it.
std::string read_text_file(const std::filesystem::path& path);

/// Throws std::invalid_argument, which says "PATH:LINE: problem".
[[noreturn]] void reject(const std::filesystem::path& path, std::size_t line,
                         std::string_view problem);

}  // namespace cabinetd::sim
