#include "daemon/http/gate.hpp"

#include <array>
#include <climits>

#include <boost/json/value.hpp>
#include <unistd.h>

#include "daemon/config/names.hpp"
#include "daemon/log/log.hpp"

namespace cabinetd {
namespace {

constexpr Rate requests_of_one_client{1000, std::chrono::milliseconds{2}};
constexpr Rate requests_of_all_clients{2000, std::chrono::milliseconds{1}};
constexpr std::string_view cookie_start = "cabinetd_session=";
constexpr std::string_view basic_scheme = "basic ";

std::string own_host_name() {
  std::array<char, HOST_NAME_MAX + 1> name{};
  return gethostname(name.data(), name.size() - 1) == 0 ? name.data() : "localhost";
}

std::string_view session_token(const HttpRequest& request) {
  for (std::string_view rest = request.header("cookie"); !rest.empty();) {
    const std::string_view cookie = rest.substr(0, rest.find_first_of("; "));
    if (cookie.starts_with(cookie_start)) {
      return cookie.substr(cookie_start.size());
    }
    rest.remove_prefix(std::min(cookie.size() + 1, rest.size()));
  }
  return {};
}

HttpHeaders session_cookie(const HttpRequest& request, std::string_view token,
                           std::chrono::seconds lifetime) {
  const bool over_tls = request.header("origin").starts_with("https://");
  return {{"Set-Cookie",
           fmt::format("{}{}; Max-Age={}; Path=/; HttpOnly; SameSite=Strict{}", cookie_start, token,
                       lifetime.count(), over_tls ? "; Secure" : "")}};
}

/// Stops at the padding, or at whatever else is no digit.
std::string base64_decoded(std::string_view text) {
  constexpr std::string_view digits =
      "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  std::string bytes;
  std::size_t bits = 0;
  unsigned pending = 0;
  for (const char digit : text.substr(0, text.find_first_not_of(digits))) {
    bits = bits << 6U | digits.find(digit);
    pending += 6;
    if (pending >= 8) {
      pending -= 8;
      bytes += static_cast<char>(bits >> pending);
    }
  }
  return bytes;
}

/// The user's name is of no account.
std::optional<std::string> basic_password(const HttpRequest& request) {
  const std::string_view value = request.header("authorization");
  if (lower_case(value.substr(0, basic_scheme.size())) != basic_scheme) {
    return std::nullopt;
  }
  const std::string pair = base64_decoded(value.substr(basic_scheme.size()));
  const std::size_t colon = pair.find(':');
  return colon == std::string::npos ? std::nullopt : std::optional{pair.substr(colon + 1)};
}

}  // namespace

Gate::Gate(const Config& config)
    : administrator_{config.state_dir / "password"},
      site_guard_{own_host_name(), config.http_hosts},
      requests_{requests_of_one_client, requests_of_all_clients} {}

void Gate::set_hosts(std::vector<std::string> names) {
  site_guard_ = {own_host_name(), std::move(names)};
}

Routes Gate::routes() {
  const auto with = [this](auto answer) { return std::bind_front(answer, this); };
  using enum Access;
  using enum Pace;
  return {
      {"GET", "/api/v1/session", anyone, at_once, with(&Gate::get_session)},
      {"POST", "/api/v1/session", anyone, hashes_password, with(&Gate::post_session)},
      {"DELETE", "/api/v1/session", anyone, at_once, with(&Gate::delete_session)},
      {"POST", "/api/v1/password", gateway_administrators, hashes_password,
       with(&Gate::post_password)},
      {"DELETE", "/api/v1/password", gateway_administrators, waits, with(&Gate::delete_password)},
  };
}

const Route& Gate::admit(std::span<const Route> routes, HttpRequest& request, Instant now) {
  if (requests_.wait(request.client, now) > Duration::zero()) {
    throw Refusal{429, "there are too many requests; slow down", {{"Retry-After", "1"}}};
  }
  requests_.count(request.client, now);
  site_guard_.check(request);
  const Route& route = route_for(routes, request);
  if (administrator_.is_signed_in(session_token(request), now)) {
    request.from_administrator = true;
    request.who = "the web page at " + request.client;
  }
  if (awaits_password(route, request)) {
    administrator_.require_password();
    if (!basic_password(request)) {
      throw Refusal{401, "sign in first, or send the password by HTTP Basic authentication"};
    }
  }
  check_content_type(request);
  return route;
}

bool Gate::awaits_password(const Route& route, const HttpRequest& request) {
  return route.access == Access::administrators && !request.from_administrator;
}

void Gate::check_password(HttpRequest& request, Instant now) {
  administrator_.check_password(basic_password(request).value_or(""), request.client, now);
  request.from_administrator = true;
  request.who = "a script at " + request.client;
}

HttpResponse Gate::session_state(bool signed_in) const {
  return json_response(boost::json::object{{"signed_in", signed_in},
                                           {"password_set", administrator_.has_password()}});
}

HttpResponse Gate::get_session(const Call& call) {
  return session_state(call.request.from_administrator);
}

HttpResponse Gate::post_session(const Call& call) {
  const std::string token = administrator_.sign_in(
      text_in(call.body(), "password"), call.request.client, std::chrono::steady_clock::now());
  administrator_.sign_out(session_token(call.request));
  HttpResponse response = session_state(true);
  response.headers = session_cookie(call.request, token, Administrator::session_length);
  return response;
}

HttpResponse Gate::delete_session(const Call& call) {
  administrator_.sign_out(session_token(call.request));
  HttpResponse response = session_state(false);
  response.headers = session_cookie(call.request, "", {});
  return response;
}

HttpResponse Gate::post_password(const Call& call) {
  administrator_.set_password(text_in(call.body(), "password"));
  log::info("a new password was set by {}", call.request.who);
  return session_state(true);
}

HttpResponse Gate::delete_password(const Call& call) {
  administrator_.remove_password();
  log::info("the password was removed by {}", call.request.who);
  return session_state(true);
}

}  // namespace cabinetd
