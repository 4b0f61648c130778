#include "daemon/web/routes.hpp"

#include <algorithm>
#include <array>
#include <filesystem>
#include <fstream>
#include <functional>
#include <string>
#include <string_view>
#include <system_error>
#include <utility>

#include <fmt/core.h>

namespace cabinetd {
namespace {

namespace fs = std::filesystem;

/// Of Debian's libjs-chart.js.
constexpr const char* chart_library = "/usr/share/javascript/chart.js/chart.min.js";

constexpr auto content_types = std::to_array<std::pair<std::string_view, const char*>>({
    {".html", "text/html; charset=utf-8"},
    {".css", "text/css; charset=utf-8"},
    {".js", "text/javascript; charset=utf-8"},
    {".json", "application/json"},
    {".svg", "image/svg+xml"},
});

/// Looked for from the program's own place, so that an installation can be moved as a whole.
fs::path find_page_folder() {
  std::error_code error;
  const fs::path beside_us = fs::read_symlink("/proc/self/exe", error).parent_path();
  fs::path installed{CABINETD_PAGE_DIR};
  for (const fs::path& way :
       {fs::path{"cabinetd-page"}, installed.lexically_relative(CABINETD_PROGRAM_DIR)}) {
    if (!beside_us.empty() && fs::is_directory(beside_us / way, error)) {
      return beside_us / way;
    }
  }
  return installed;
}

/// Empty unless the file is there and, with every link and `..` followed, within the folder.
fs::path file_within(const fs::path& folder, const std::string& name) {
  std::error_code error;
  const fs::path root = fs::canonical(folder, error);
  if (error || name.find('\0') != std::string::npos) {
    return {};
  }
  const fs::path file = fs::canonical(root / name, error);
  const bool within = std::ranges::mismatch(root, file).in1 == root.end();
  return within ? file : fs::path{};
}

HttpResponse file_response(const fs::path& file, std::string_view if_missing) {
  const auto* const type = std::ranges::find_if(
      content_types, [&](const auto& entry) { return entry.first == file.extension().native(); });
  std::error_code error;
  const auto size = fs::file_size(file, error);
  if (error || type == content_types.end()) {
    throw Refusal{404, std::string{if_missing}};
  }
  HttpResponse response{.body = std::string(size, '\0'), .content_type = type->second};
  if (!std::ifstream{file}.read(response.body.data(), std::ssize(response.body))) {
    throw Refusal{500, fmt::format("cannot read {}", file.filename().native())};
  }
  // By content: packages are built with fixed file times.
  response.headers = {{"ETag", fmt::format("\"{:x}\"", std::hash<std::string>{}(response.body))},
                      {"Cache-Control", "no-cache"}};
  return response;
}

}  // namespace

Routes web_routes() {
  const fs::path folder = find_page_folder();
  const auto index = [folder](const Call&) {
    return file_response(file_within(folder, "index.html"),
                         "the page is not installed; it belongs in " CABINETD_PAGE_DIR);
  };
  const auto page_file = [folder](const Call& call) {
    return file_response(file_within(folder, call.variable), "the page has no such file");
  };
  const auto charts = [](const Call&) {
    return file_response(chart_library, "charts need the package libjs-chart.js");
  };
  return {
      {"GET", "/", Access::anyone, Pace::waits, index},
      {"GET", "/page/*", Access::anyone, Pace::waits, page_file},
      {"GET", "/library/chart.js", Access::anyone, Pace::waits, charts},
  };
}

}  // namespace cabinetd
