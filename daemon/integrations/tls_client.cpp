#include "daemon/integrations/tls_client.hpp"

#include <cerrno>
#include <system_error>
#include <utility>

#include <fmt/core.h>
#include <openssl/err.h>
#include <openssl/x509v3.h>
#include <unistd.h>

namespace cabinetd {
namespace {

/// `load` returns OpenSSL's 1 for success.
void load_pem(std::string_view key, const std::filesystem::path& file, std::string_view wanted,
              const auto& load) {
  std::error_code ignored;
  if (access(file.c_str(), R_OK) != 0) {
    const std::string cause = std::generic_category().message(errno);
    throw NeedsMending{fmt::format("cannot read {} {}: {}", key, file.string(), cause)};
  }
  // Opening a pipe would wait for ever.
  if (!std::filesystem::is_regular_file(file, ignored) || load(file.c_str()) != 1) {
    ERR_clear_error();
    throw NeedsMending{fmt::format("{} {} must hold {}, in PEM", key, file.string(), wanted)};
  }
}

}  // namespace

TlsClient::TlsClient(const TlsConfig& tls, std::string host)
    : context_{SSL_CTX_new(TLS_client_method()), SSL_CTX_free}, host_{std::move(host)} {
  SSL_CTX* context = context_.get();
  if (context == nullptr) {
    throw NeedsMending{"OpenSSL cannot start"};
  }
  SSL_CTX_set_min_proto_version(context, TLS1_2_VERSION);
  SSL_CTX_set_verify(context, SSL_VERIFY_PEER, nullptr);
  SSL_CTX_set_ex_data(context, 0, this);
  SSL_CTX_set_info_callback(context, on_progress);
  // Or else OpenSSL would ask the terminal for the passphrase of an encrypted key.
  SSL_CTX_set_default_passwd_cb(context, [](char*, int, int, void*) { return -1; });

  if (host_.ends_with('.')) {
    host_.pop_back();
  }
  X509_VERIFY_PARAM* checks = SSL_CTX_get0_param(context);
  host_is_name_ = X509_VERIFY_PARAM_set1_ip_asc(checks, host_.c_str()) != 1;
  if (host_is_name_ && X509_VERIFY_PARAM_set1_host(checks, host_.c_str(), host_.size()) != 1) {
    throw NeedsMending{"OpenSSL cannot check that host name"};
  }

  if (tls.ca_file.empty()) {
    SSL_CTX_set_default_verify_paths(context);
  } else {
    load_pem("ca_file", tls.ca_file, "a certificate", [&](const char* file) {
      return SSL_CTX_load_verify_locations(context, file, nullptr);
    });
  }
  if (!tls.cert_file.empty()) {
    load_pem("cert_file", tls.cert_file, "a certificate",
             [&](const char* file) { return SSL_CTX_use_certificate_chain_file(context, file); });
    load_pem("key_file", tls.key_file, "the unencrypted key of cert_file", [&](const char* file) {
      return SSL_CTX_use_PrivateKey_file(context, file, SSL_FILETYPE_PEM) == 1
                 ? SSL_CTX_check_private_key(context)
                 : 0;
    });
  }
}

void TlsClient::on_progress(const SSL* ssl, int where, int alert) {
  auto& self = *static_cast<TlsClient*>(SSL_CTX_get_ex_data(SSL_get_SSL_CTX(ssl), 0));
  if (where == SSL_CB_HANDSHAKE_START) {
    // libmosquitto has put the numeric address there, and hosted brokers choose by the name.
    SSL_ctrl(const_cast<SSL*>(ssl), SSL_CTRL_SET_TLSEXT_HOSTNAME, TLSEXT_NAMETYPE_host_name,
             self.host_is_name_ ? self.host_.data() : nullptr);
  } else if (const long verdict = SSL_get_verify_result(ssl); verdict != X509_V_OK) {
    self.refusal_ =
        fmt::format("its certificate is not accepted: {}", X509_verify_cert_error_string(verdict));
  } else if (where == SSL_CB_READ_ALERT && alert >> 8 == SSL3_AL_FATAL) {
    const int code = alert & 0xFF;
    self.refusal_ =
        fmt::format("it refuses our TLS ({}). Check cert_file.",
                    code == SSL_AD_CERTIFICATE_REQUIRED ? "certificate required"
                                                        : SSL_alert_desc_string_long(alert));
  }
}

}  // namespace cabinetd
