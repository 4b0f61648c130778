#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace cabinetd {

/// Talks to a running daemon over its control socket.
class DaemonClient {
 public:
  /// The daemon that was started with this configuration. Throws ConfigError.
  explicit DaemonClient(const std::filesystem::path& config_file);

  /// Returns the JSON body. Throws std::invalid_argument with the daemon's words if it finds fault
  /// with the request, and std::runtime_error if it cannot be reached or refuses.
  [[nodiscard]] std::string get(std::string_view target) const { return request("GET", target); }
  std::string request(std::string_view method, std::string_view target,
                      std::string_view body = {}) const;

 private:
  std::filesystem::path config_file_;
  std::string socket_name_;
};

}  // namespace cabinetd
