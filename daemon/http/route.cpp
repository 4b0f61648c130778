#include "daemon/http/route.hpp"

#include <algorithm>
#include <charconv>

#include <boost/json/parse.hpp>
#include <fmt/core.h>

#include "daemon/http/json_text.hpp"

namespace cabinetd {
namespace {

namespace json = boost::json;

std::string percent_decoded(std::string_view text) {
  std::string decoded;
  for (std::size_t at = 0; at < text.size(); ++at) {
    if (text[at] != '%') {
      decoded += text[at];
      continue;
    }
    const std::string_view digits = text.substr(at + 1, 2);
    unsigned char byte = 0;
    if (digits.size() != 2 ||
        std::from_chars(digits.begin(), digits.end(), byte, 16).ptr != digits.end()) {
      throw Refusal{400, "a % in the address must be followed by two hexadecimal digits"};
    }
    decoded += static_cast<char>(byte);
    at += 2;
  }
  return decoded;
}

/// What the `*` stands for, if `asked` is that path.
std::optional<std::string_view> match_path(std::string_view path, std::string_view asked) {
  const std::size_t star = path.find('*');
  if (star == std::string_view::npos) {
    return asked == path ? std::optional{std::string_view{}} : std::nullopt;
  }
  if (asked.size() < path.size() || !asked.starts_with(path.substr(0, star)) ||
      !asked.ends_with(path.substr(star + 1))) {
    return std::nullopt;
  }
  return asked.substr(star, asked.size() - path.size() + 1);
}

const Route& find_route(std::span<const Route> routes, std::string_view method,
                        std::string_view path) {
  std::string methods;
  for (const Route& route : routes) {
    if (match_path(route.path, path)) {
      if (route.method == (method == "HEAD" ? "GET" : method)) {
        return route;
      }
      methods += fmt::format("{}{}", methods.empty() ? "" : " or ", route.method);
    }
  }
  throw methods.empty() ? Refusal{404, "there is no such route; try /api/v1/status"}
                        : Refusal{405, "this route takes " + methods};
}

HttpResponse answer(std::span<const Route> routes, const HttpRequest& request) {
  const std::string_view target = request.target;
  const std::string_view path = target.substr(0, target.find('?'));
  const Route& route = find_route(routes, request.method, path);
  if (route.access == Access::administrators && !request.from_administrator) {
    throw Refusal{403, "only an administrator on the gateway may do this; try `sudo cabinetctl`"};
  }
  if (route.access == Access::gateway_users && !request.over_control_socket) {
    throw Refusal{403, "this route is served to cabinetctl alone"};
  }
  return route.answer({request, percent_decoded(*match_path(route.path, path)),
                       target.substr(std::min(path.size() + 1, target.size()))});
}

}  // namespace

std::optional<std::string> Call::parameter(std::string_view name) const {
  for (std::string_view rest = query; !rest.empty();) {
    const std::string_view pair = rest.substr(0, rest.find('&'));
    if (pair.starts_with(name) && pair.substr(name.size()).starts_with('=')) {
      std::string value{pair.substr(name.size() + 1)};
      std::ranges::replace(value, '+', ' ');
      return percent_decoded(value);
    }
    rest.remove_prefix(std::min(pair.size() + 1, rest.size()));
  }
  return std::nullopt;
}

std::optional<std::uint64_t> Call::number(std::string_view name) const {
  const std::optional<std::string> text = parameter(name);
  const std::optional<std::uint64_t> value = text ? number_from(*text) : std::nullopt;
  if (text && !value) {
    throw Refusal{400, fmt::format("\"{}\" must be a whole number", name)};
  }
  return value;
}

json::object Call::body() const {
  json::error_code error;
  json::value value = json::parse(request.body, error);
  if (error || !value.is_object()) {
    throw Refusal{400, "the body must be a JSON object"};
  }
  return std::move(value.get_object());
}

std::optional<std::uint64_t> number_from(std::string_view text) {
  std::uint64_t number = 0;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), number);
  return error == std::errc{} && end == text.end() ? std::optional{number} : std::nullopt;
}

bool flag_in(const json::object& body, const char* key, std::optional<bool> otherwise) {
  const json::value* value = body.if_contains(key);
  if (value != nullptr ? !value->is_bool() : !otherwise) {
    throw Refusal{400, fmt::format("\"{}\" must be true or false", key)};
  }
  return value != nullptr ? value->get_bool() : *otherwise;
}

HttpResponse json_response(const json::value& document) {
  return {.body = json_text(document) + '\n'};
}

HttpResponse dispatch(std::span<const Route> routes, const HttpRequest& request) {
  const auto failure = [](int status, const std::exception& cause) {
    HttpResponse response = json_response(json::object{{"error", cause.what()}});
    response.status = status;
    return response;
  };
  try {
    return answer(routes, request);
  } catch (const Refusal& refusal) {
    return failure(refusal.status, refusal);
  } catch (const std::exception& error) {
    return failure(500, error);
  }
}

}  // namespace cabinetd
