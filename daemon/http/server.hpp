#pragma once

#include <chrono>
#include <memory>

#include "daemon/config/config.hpp"
#include "daemon/http/route.hpp"

namespace cabinetd {

/// How long a client may take.
struct HttpTimeouts {
  std::chrono::milliseconds idle = std::chrono::seconds{30};      ///< To begin a request.
  std::chrono::milliseconds request = std::chrono::seconds{10};   ///< To finish it.
  std::chrono::milliseconds response = std::chrono::seconds{30};  ///< To take it, or a piece of it.
  std::chrono::milliseconds download = std::chrono::hours{2};     ///< To take all the pieces.
};

/// Serves HTTP on the control sockets, and on TCP if an address is given, from threads of its own.
/// An address that is taken is reported once and tried again.
class HttpServer {
 public:
  /// It adds the routes for sessions and the password.
  HttpServer(const Config& config, Routes routes, const HttpTimeouts& timeouts = {});
  HttpServer(const HttpServer&) = delete;
  HttpServer& operator=(const HttpServer&) = delete;
  /// Waits for the routes that are running.
  ~HttpServer();

  /// Takes up a new address and names, from any thread and without waiting. Sessions and the
  /// control sockets go on, and a request that has begun is answered.
  void reconfigure(const Config& config);

 private:
  struct Workings;
  std::unique_ptr<Workings> workings_;
};

}  // namespace cabinetd
