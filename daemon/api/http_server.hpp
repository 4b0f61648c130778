#pragma once

#include <memory>
#include <optional>
#include <string>

#include "daemon/api/http.hpp"
#include "daemon/config/config.hpp"

namespace cabinetd {

/// Serves HTTP on the control socket, and on TCP if an address is given, from a thread of its own.
/// An address that is taken is reported once and tried again.
class HttpServer {
 public:
  /// `handler` is called on the server's thread.
  HttpServer(const std::string& control_socket, const std::optional<ListenAddress>& tcp,
             HttpHandler handler);
  HttpServer(const HttpServer&) = delete;
  HttpServer& operator=(const HttpServer&) = delete;
  ~HttpServer();

 private:
  struct Workings;
  std::unique_ptr<Workings> workings_;
};

}  // namespace cabinetd
