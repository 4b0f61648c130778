#pragma once

#include <memory>

#include "daemon/config/config.hpp"
#include "daemon/http/route.hpp"
#include "daemon/storage/memory.hpp"

namespace cabinetd {

/// Serves HTTP on the control socket, and on TCP if an address is given, from a thread of its own.
/// An address that is taken is reported once and tried again.
class HttpServer {
 public:
  /// `memory` keeps the hash of the administrator's password.
  HttpServer(const Config& config, Memory& memory, Routes routes);
  HttpServer(const HttpServer&) = delete;
  HttpServer& operator=(const HttpServer&) = delete;
  ~HttpServer();

 private:
  struct Workings;
  std::unique_ptr<Workings> workings_;
};

}  // namespace cabinetd
