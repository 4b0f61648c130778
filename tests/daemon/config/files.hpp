#pragma once

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <string>
#include <string_view>

#include <gtest/gtest.h>

#include "daemon/config/config.hpp"

namespace cabinetd::testing {

/// Lines 1 to 3, and 4 to 6 when they follow.
inline const std::string lfp_battery = "battery:\n  chemistry: lfp\n  cells: 16\n";
inline const std::string one_bus = "buses:\n  - port: rack\n    protocol: native\n";

/// A mistake in a file, and the start of the error after the file's name.
struct Mistake {
  std::string text;
  std::string error;
};

/// Gives each test a folder of its own for configuration files.
class ConfigFiles : public ::testing::Test {
 protected:
  ConfigFiles() {
    std::string name = std::filesystem::temp_directory_path() / "cabinetd-config-XXXXXX";
    folder = std::filesystem::canonical(mkdtemp(name.data()));
  }
  ~ConfigFiles() override { std::filesystem::remove_all(folder); }

  std::filesystem::path write(std::string_view name, std::string_view bytes) {
    std::ofstream{folder / name, std::ios::binary} << bytes;
    return folder / name;
  }

  Config load(std::string_view bytes) { return load_config(write("c.yaml", bytes)); }

  static std::string error_from(const std::filesystem::path& file) {
    try {
      load_config(file);
    } catch (const ConfigError& error) {
      return error.what();
    }
    return "accepted";
  }

  void expect_refused(const Mistake& mistake) {
    const auto file = write("c.yaml", mistake.text);
    const std::string expected = file.string() + ":" + mistake.error;
    const std::string error = error_from(file);
    EXPECT_TRUE(error.starts_with(expected))
        << mistake.text.substr(0, 400) << "\nexpected: " << expected << "\n   found: " << error;
  }

  void expect_all_refused(std::initializer_list<Mistake> mistakes, const std::string& before = {}) {
    for (const Mistake& mistake : mistakes) {
      expect_refused({before + mistake.text, mistake.error});
    }
  }

  std::filesystem::path folder;
};

}  // namespace cabinetd::testing
