#include "daemon/config/devices.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "daemon/links/serial_port.hpp"

namespace cabinetd {
namespace {

/// Follows links even to a device that is unplugged, where `weakly_canonical` alone stops.
std::filesystem::path resolved(std::filesystem::path path) {
  constexpr int most_links = 40;
  std::error_code error;
  for (int links = 0; links < most_links && is_symlink(path, error); ++links) {
    path = path.parent_path() / read_symlink(path, error);
  }
  const auto canonical = weakly_canonical(path, error);
  return error ? path.lexically_normal() : canonical;
}

}  // namespace

void DeviceClaims::claim_port(const std::filesystem::path& port, const yaml::Value& where) {
  claim("port", resolved(port).string(), where);
}

void DeviceClaims::claim_interface(const std::string& name, const yaml::Value& where) {
  claim("interface", name, where);
}

void DeviceClaims::claim(const std::string& what, const std::string& identity,
                         const yaml::Value& where) {
  if (const auto [other, is_new] = claims_.emplace(identity, where); !is_new) {
    const auto [first, second] = std::minmax(
        other->second, where, [](const auto& a, const auto& b) { return a.line() < b.line(); });
    second.fail(
        fmt::format("the {} {} is used twice: also on line {}", what, identity, first.line()));
  }
}

int read_baud(const yaml::Value& value) {
  const auto bauds = supported_bauds();
  const int baud = value.integer(bauds.front(), bauds.back());
  if (!std::ranges::binary_search(bauds, baud)) {
    value.fail(fmt::format("a serial port cannot run at {} baud. Choose from: {}.", baud,
                           fmt::join(bauds, ", ")));
  }
  return baud;
}

}  // namespace cabinetd
