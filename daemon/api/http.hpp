#pragma once

#include <filesystem>
#include <functional>
#include <string>

namespace cabinetd {

struct HttpRequest {
  std::string method;
  std::string target;
  std::string body;
  /// Over the control socket, from root or the daemon's own user.
  bool from_administrator = false;
  bool over_control_socket = false;
};

struct HttpResponse {
  int status = 200;
  std::string body;  ///< JSON.
};

using HttpHandler = std::function<HttpResponse(const HttpRequest&)>;

/// Where cabinetctl finds the daemon that uses `state_dir`. The name is in Linux's abstract
/// namespace, so that it works on a full or read-only disk and leaves nothing behind. It begins
/// with a NUL.
std::string control_socket_name(const std::filesystem::path& state_dir);

}  // namespace cabinetd
