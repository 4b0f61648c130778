#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <boost/json/fwd.hpp>

#include "daemon/http/message.hpp"

namespace cabinetd {

/// A request as its route sees it. Each method throws a Refusal that names what is wrong.
struct Call {
  const HttpRequest& request;
  std::string variable;  ///< What stands for the `*` in the route's path, decoded.
  std::string_view query;

  [[nodiscard]] std::optional<std::string> parameter(std::string_view name) const;
  [[nodiscard]] std::optional<std::uint64_t> number(std::string_view name) const;
  [[nodiscard]] boost::json::object body() const;
};

std::optional<std::uint64_t> number_from(std::string_view text);

/// Required unless `otherwise` is given.
bool flag_in(const boost::json::object& body, const char* key,
             std::optional<bool> otherwise = std::nullopt);

/// Required.
std::string text_in(const boost::json::object& body, const char* key);

HttpResponse json_response(const boost::json::value& document);
/// With a Refusal's status, or else 500.
HttpResponse error_response(const std::exception& error);

/// `gateway_` means by cabinetctl alone, and never over TCP.
enum class Access : std::uint8_t { anyone, gateway_users, administrators, gateway_administrators };

/// A route that waits for a disk or a bus must say so, and is then kept from delaying the others.
enum class Pace : std::uint8_t { at_once, waits, long_job, hashes_password };

struct Route {
  std::string_view method;
  std::string_view path;
  Access access = Access::administrators;
  Pace pace = Pace::at_once;
  /// May be called from several threads at once.
  std::function<HttpResponse(const Call&)> answer;
};

using Routes = std::vector<Route>;

/// Throws Refusal if there is none.
const Route& route_for(std::span<const Route> routes, const HttpRequest& request);

/// Never throws.
HttpResponse dispatch(std::span<const Route> routes, const HttpRequest& request);

}  // namespace cabinetd
