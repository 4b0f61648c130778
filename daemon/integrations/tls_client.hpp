#pragma once

#include <memory>
#include <stdexcept>
#include <string>

#include <openssl/ssl.h>

#include "daemon/config/config.hpp"

namespace cabinetd {

/// A failure to connect that lasts until a person mends it, such as a wrong password.
struct NeedsMending : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// TLS for one connection to `host`. libmosquitto's own would check the certificate against the
/// numeric address that we hand it, and would not say what is wrong with one.
class TlsClient {
 public:
  /// Reads the files. Throws NeedsMending.
  TlsClient(const TlsConfig& tls, std::string host);
  TlsClient(const TlsClient&) = delete;
  TlsClient& operator=(const TlsClient&) = delete;

  [[nodiscard]] SSL_CTX* context() const { return context_.get(); }
  /// Why one side has refused the other. Empty if neither has.
  [[nodiscard]] const std::string& refusal() const { return refusal_; }

 private:
  static void on_progress(const SSL* ssl, int where, int alert);

  std::unique_ptr<SSL_CTX, decltype(&SSL_CTX_free)> context_;
  std::string host_;
  bool host_is_name_ = false;
  std::string refusal_;
};

}  // namespace cabinetd
