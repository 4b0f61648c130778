#pragma once

#include <filesystem>
#include <functional>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

namespace cabinetd {

struct HttpRequest {
  std::string method;
  std::string target;
  std::string body;
  bool from_administrator = false;
  bool over_control_socket = false;
  std::string who;  ///< For the record of a change, as in "the web page at 192.0.2.7".
};

struct HttpResponse {
  int status = 200;
  std::string body;
  std::string content_type = "application/json";
  std::vector<std::pair<std::string, std::string>> headers;
  /// For a body too large to hold: gives the next piece after `body`, and nothing at the end.
  std::function<std::string()> more;
};

/// Thrown by a route. Its words reach the user.
struct Refusal : std::runtime_error {
  Refusal(int http_status, const std::string& words)
      : std::runtime_error{words}, status{http_status} {}
  int status;
};

/// Where cabinetctl finds the daemon that uses `state_dir`. The name is in Linux's abstract
/// namespace, so that it works on a full or read-only disk and leaves nothing behind. It begins
/// with a NUL.
std::string control_socket_name(const std::filesystem::path& state_dir);

}  // namespace cabinetd
