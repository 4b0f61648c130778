#pragma once

#include <filesystem>
#include <optional>
#include <string_view>
#include <vector>

#include <boost/json/fwd.hpp>

namespace cabinetd::testing {

/// The folder of other people's recordings, from CABINET_REFERENCE_DATA.
std::optional<std::filesystem::path> reference_data();

/// One object for each line of a file such as "captures/packs.jsonl".
std::vector<boost::json::object> read_recordings(std::string_view file);

/// A file of this project, by its path from the top.
std::filesystem::path project_file(std::string_view path);

}  // namespace cabinetd::testing

#define SKIP_WITHOUT_REFERENCE_DATA()                    \
  if (!::cabinetd::testing::reference_data()) {          \
    GTEST_SKIP() << "CABINET_REFERENCE_DATA is not set"; \
  }
