#include "daemon/http/site_guard.hpp"

#include <algorithm>

#include <arpa/inet.h>
#include <fmt/core.h>

#include "daemon/config/names.hpp"

namespace cabinetd {
namespace {

/// Without its port, and without the dot that may end a full name.
std::string host_name_in(std::string_view authority) {
  const std::size_t before_port = authority.find_last_not_of("0123456789");
  if (before_port != std::string_view::npos && authority[before_port] == ':') {
    authority = authority.substr(0, before_port);
  }
  authority.remove_suffix(authority.ends_with('.') ? 1 : 0);
  return lower_case(authority);
}

bool is_ip_literal(const std::string& name) {
  in6_addr binary{};
  return name.starts_with('[') && name.ends_with(']')
             ? inet_pton(AF_INET6, name.substr(1, name.size() - 2).c_str(), &binary) == 1
             : inet_pton(AF_INET, name.c_str(), &binary) == 1;
}

/// A link may open the page, but not start an export.
bool follows_link_to_page(const HttpRequest& request) {
  return request.method == "GET" && request.header("sec-fetch-mode") == "navigate" &&
         !request.path().starts_with("/api/");
}

}  // namespace

SiteGuard::SiteGuard(std::string_view own_name, std::vector<std::string> listed)
    : listed_{std::move(listed)} {
  const std::string short_name = lower_case(own_name.substr(0, own_name.find('.')));
  own_names_ = {"localhost", lower_case(own_name), short_name, short_name + ".local"};
}

void SiteGuard::check(const HttpRequest& request) const {
  // Whoever owns another name can point it at the gateway. No browser leaves the header out.
  if (const std::string name = host_name_in(request.header("host"));
      !request.header("host").empty() && !is_ours(name)) {
    throw Refusal{403,
                  fmt::format("the gateway does not answer to the name {}; use its address, or "
                              "add the name to http.hosts in its configuration",
                              in_quotes(name))};
  }
  const std::string_view site = request.header("sec-fetch-site");
  const bool from_elsewhere = !site.empty() && site != "same-origin" && site != "none";
  if ((from_elsewhere && !follows_link_to_page(request)) || !has_our_origin(request)) {
    throw Refusal{403, "a request from another web site is refused"};
  }
}

bool SiteGuard::is_listed(const std::string& name) const {
  return std::ranges::find(listed_, name) != listed_.end();
}

bool SiteGuard::is_ours(const std::string& name) const {
  return is_ip_literal(name) || is_listed(name) ||
         std::ranges::find(own_names_, name) != own_names_.end();
}

bool SiteGuard::has_our_origin(const HttpRequest& request) const {
  constexpr std::string_view tls = "https://";
  const std::string origin = lower_case(request.header("origin"));
  const std::string host = lower_case(request.header("host"));
  if (origin.empty() || origin == "http://" + host || origin == std::string{tls} + host) {
    return true;
  }
  if (!origin.starts_with(tls)) {
    return false;
  }
  // A proxy that adds TLS may have put its own idea of us in Host.
  const std::string name = host_name_in(origin.substr(tls.size()));
  return is_listed(name) || (is_ours(name) && request.header("sec-fetch-site") == "same-origin");
}

void check_content_type(const HttpRequest& request) {
  const std::string_view given = request.header("content-type");
  const std::string type = lower_case(given.substr(0, given.find_first_of("; ")));
  if (request.method == "POST" && type != "application/json" &&
      type != "application/octet-stream") {
    throw Refusal{415,
                  "Content-Type must be application/json, or application/octet-stream for a file"};
  }
}

}  // namespace cabinetd
