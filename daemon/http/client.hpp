#pragma once

#include <chrono>
#include <filesystem>
#include <functional>
#include <string>
#include <string_view>

#include "daemon/http/message.hpp"

namespace cabinetd {

/// The body of a success. Otherwise throws the daemon's words: as std::invalid_argument if it finds
/// fault with the request, or else as a Refusal.
std::string body_of(HttpResponse response);

/// Talks to a running daemon over its control socket. Each request throws std::runtime_error if the
/// daemon cannot be reached, breaks off, or is silent for longer than `patience`.
class DaemonClient {
 public:
  using Sink = std::function<void(std::string_view piece)>;

  static constexpr std::chrono::seconds usual_patience{30};
  static constexpr std::chrono::seconds long_patience{1800};

  /// The daemon that was started with this configuration. Throws ConfigError.
  explicit DaemonClient(const std::filesystem::path& config_file);

  /// These three throw as `body_of` does.
  [[nodiscard]] std::string get(std::string_view target) const { return request("GET", target); }
  std::string request(std::string_view method, std::string_view target, std::string_view body = {},
                      std::chrono::seconds patience = usual_patience) const {
    return body_of(send(method, target, body, patience));
  }
  /// Hands the body to `sink` as it comes. It is whole only if this returns.
  void download(std::string_view target, const Sink& sink) const {
    body_of(send("GET", target, {}, long_patience, sink));
  }

  /// Returns a refusal too, for a caller that wants more of it than its words.
  [[nodiscard]] HttpResponse send(std::string_view method, std::string_view target,
                                  std::string_view body, std::chrono::seconds patience,
                                  const Sink& sink = {}) const;

 private:
  std::filesystem::path config_file_;
  std::filesystem::path state_dir_;
};

}  // namespace cabinetd
