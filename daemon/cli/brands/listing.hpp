#pragma once

#include <filesystem>
#include <string>

namespace cabinetd::cli {

struct BrandQuery {
  std::string name;  ///< Empty: every brand.
  bool json = false;
  bool markdown = false;
};

/// The built-in brands, and the user's own if `config_file` exists and names a file of them.
std::string list_brands(const BrandQuery& query, const std::filesystem::path& config_file);

}  // namespace cabinetd::cli
