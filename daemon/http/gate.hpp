#pragma once

#include "daemon/config/config.hpp"
#include "daemon/http/administrator.hpp"
#include "daemon/http/route.hpp"
#include "daemon/http/site_guard.hpp"

namespace cabinetd {

/// Decides from its header whether a request over TCP may go on, and who has sent it.
class Gate {
 public:
  explicit Gate(const Config& config);

  /// From the thread that calls `admit`.
  void set_hosts(std::vector<std::string> names);

  /// Signing in and out, and setting the password.
  [[nodiscard]] Routes routes();

  /// Returns its route, or throws Refusal. From one thread only, which it never keeps waiting.
  const Route& admit(std::span<const Route> routes, HttpRequest& request, Instant now);

  /// Whether a request that was admitted has yet to pass `check_password`.
  [[nodiscard]] static bool awaits_password(const Route& route, const HttpRequest& request);
  /// The one in its Authorization header. Waits, and throws Refusal.
  void check_password(HttpRequest& request, Instant now);

 private:
  [[nodiscard]] HttpResponse session_state(bool signed_in) const;
  HttpResponse get_session(const Call& call);
  HttpResponse post_session(const Call& call);
  HttpResponse delete_session(const Call& call);
  HttpResponse post_password(const Call& call);
  HttpResponse delete_password(const Call& call);

  Administrator administrator_;
  SiteGuard site_guard_;
  RateLimit requests_;
};

}  // namespace cabinetd
