#pragma once

#include <functional>
#include <map>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace cabinetd {

using HttpHeaders = std::vector<std::pair<std::string, std::string>>;

struct HttpRequest {
  std::string method;
  std::string target;
  std::string body;
  bool from_administrator = false;
  bool over_control_socket = false;
  std::string who;     ///< For the record of a change, as in "the web page at 192.0.2.7".
  std::string client;  ///< Its IP address. Empty on the control socket.
  std::map<std::string, std::string, std::less<>> headers;  ///< By their names in lower case.

  /// Empty if it is absent.
  [[nodiscard]] std::string_view header(std::string_view name) const {
    const auto found = headers.find(name);
    return found == headers.end() ? std::string_view{} : found->second;
  }
  [[nodiscard]] std::string_view path() const {
    return std::string_view{target}.substr(0, target.find('?'));
  }
};

struct HttpResponse {
  int status = 200;
  std::string body;
  std::string content_type = "application/json";
  /// A `Cache-Control` or an `ETag` here replaces `no-store`. The server answers `If-None-Match`.
  HttpHeaders headers;
  /// For a body too large to hold: gives the next piece after `body`, and nothing at the end. It
  /// may wait. If it throws, the client sees a broken download.
  std::function<std::string()> more;
};

/// Thrown by a route. Its words reach the user.
struct Refusal : std::runtime_error {
  Refusal(int http_status, const std::string& words, HttpHeaders http_headers = {})
      : std::runtime_error{words}, status{http_status}, headers{std::move(http_headers)} {}
  int status;
  HttpHeaders headers;
};

}  // namespace cabinetd
