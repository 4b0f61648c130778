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

HttpResponse answer(const Route& route, const HttpRequest& request) {
  using enum Access;
  if ((route.access == gateway_users || route.access == gateway_administrators) &&
      !request.over_control_socket) {
    throw Refusal{403, "this route is served to cabinetctl alone"};
  }
  if ((route.access == administrators || route.access == gateway_administrators) &&
      !request.from_administrator) {
    throw Refusal{403, "only an administrator on the gateway may do this; try `sudo cabinetctl`"};
  }
  const std::string_view target = request.target;
  return route.answer({request, percent_decoded(*match_path(route.path, request.path())),
                       target.substr(std::min(request.path().size() + 1, target.size()))});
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

std::string text_in(const json::object& body, const char* key) {
  const json::value* value = body.if_contains(key);
  if (value == nullptr || !value->is_string()) {
    throw Refusal{400, fmt::format("\"{}\" must be a string", key)};
  }
  return std::string{value->get_string()};
}

HttpResponse json_response(const json::value& document) {
  return {.body = json_text(document) + '\n'};
}

HttpResponse error_response(const std::exception& error) {
  HttpResponse response = json_response(json::object{{"error", error.what()}});
  response.status = 500;
  if (const auto* refusal = dynamic_cast<const Refusal*>(&error)) {
    response.status = refusal->status;
    response.headers = refusal->headers;
  }
  return response;
}

const Route& route_for(std::span<const Route> routes, const HttpRequest& request) {
  const std::string_view method = request.method;
  std::string methods;
  for (const Route& route : routes) {
    if (match_path(route.path, request.path())) {
      if (route.method == (method == "HEAD" ? "GET" : method)) {
        return route;
      }
      methods += fmt::format("{}{}", methods.empty() ? "" : ", ", route.method);
    }
  }
  throw methods.empty() ? Refusal{404, "there is no such route; try /api/v1/status"}
                        : Refusal{405, "this route takes " + methods, {{"Allow", methods}}};
}

HttpResponse dispatch(std::span<const Route> routes, const HttpRequest& request) {
  try {
    return answer(route_for(routes, request), request);
  } catch (const std::exception& error) {
    return error_response(error);
  }
}

}  // namespace cabinetd
