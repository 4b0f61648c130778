#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

namespace cabinetd::cli {

/// A name and a value as the user wrote them.
struct Assignment {
  std::string name;
  std::string value;
  std::string file;  ///< Empty for the command line.
  int line = 0;

  /// Throws bad input, with its place if it is from a file.
  [[noreturn]] void fail(std::string_view cause) const;
};

struct ParameterFile {
  Assignment board;
  std::vector<Assignment> parameters;
};

/// YAML, or the same rows as a spreadsheet saves them. Throws ConfigError.
ParameterFile read_parameter_file(const std::filesystem::path& file);

std::string parameter_file_text(std::string_view board, const std::vector<Assignment>& parameters);

}  // namespace cabinetd::cli
