#include "tests/support/reference_data.hpp"

#include <cstdlib>
#include <fstream>
#include <stdexcept>
#include <string>

#include <boost/json/parse.hpp>

namespace cabinetd::testing {

std::optional<std::filesystem::path> reference_data() {
  const char* folder = std::getenv("CABINET_REFERENCE_DATA");
  if (folder == nullptr || *folder == '\0') {
    return std::nullopt;
  }
  return project_file(folder);  // A relative path counts from the project, not the build folder.
}

std::vector<boost::json::object> read_recordings(std::string_view file) {
  const std::filesystem::path path = reference_data().value() / file;
  std::ifstream lines{path};
  if (!lines) {
    throw std::runtime_error{"cannot read " + path.string()};
  }
  std::vector<boost::json::object> recordings;
  for (std::string line; std::getline(lines, line);) {
    recordings.push_back(boost::json::parse(line).as_object());
  }
  return recordings;
}

std::filesystem::path project_file(std::string_view path) {
  return std::filesystem::path{CABINETD_SOURCE_ROOT} / path;
}

}  // namespace cabinetd::testing
