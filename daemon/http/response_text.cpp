#include "daemon/http/response_text.hpp"

#include <ostream>  // Beast needs it.

#include <boost/beast/http/status.hpp>
#include <fmt/core.h>

#include "daemon/config/names.hpp"
#include "daemon/log/log.hpp"

namespace cabinetd {
namespace {

constexpr std::string_view security_headers =
    "Content-Security-Policy: default-src 'self'; base-uri 'none'; form-action 'self'; "
    "frame-ancestors 'none'; object-src 'none'\r\n"
    "Cross-Origin-Resource-Policy: same-origin\r\n"
    "Referrer-Policy: same-origin\r\n"
    "X-Content-Type-Options: nosniff\r\n";

std::string_view header_in(const HttpResponse& response, std::string_view wanted) {
  for (const auto& [name, value] : response.headers) {
    if (lower_case(name) == wanted) {
      return value;
    }
  }
  return {};
}

}  // namespace

std::string response_text(const HttpRequest& request, const HttpResponse& response, Framing framing,
                          bool keep_alive) {
  const std::string_view tag = header_in(response, "etag");
  const bool unchanged = response.status == 200 && framing == Framing::length && !tag.empty() &&
                         request.header("if-none-match").find(tag) != std::string_view::npos;
  const auto status = static_cast<unsigned>(unchanged ? 304 : response.status);
  const std::string_view reason =
      boost::beast::http::obsolete_reason(boost::beast::http::int_to_status(status));
  std::string text = fmt::format("HTTP/1.1 {} {}\r\n{}", status, reason, security_headers);
  const auto add = [&text](std::string_view name, std::string_view value) {
    text += fmt::format("{}: {}\r\n", name, log::printable(value));
  };
  for (const auto& [name, value] : response.headers) {
    add(name, value);
  }
  if (header_in(response, "cache-control").empty()) {
    add("Cache-Control", tag.empty() ? "no-store" : "no-cache");
  }
  if (status == 401) {
    add("WWW-Authenticate", "Cookie realm=\"cabinetd\"");  // Basic would bring up a prompt.
  }
  if (!keep_alive) {
    add("Connection", "close");
  }
  if (status == 204 || status == 304) {
    return text + "\r\n";
  }
  add("Content-Type", response.content_type);
  if (framing == Framing::length) {
    add("Content-Length", std::to_string(response.body.size()));
  } else if (framing == Framing::chunks) {
    add("Transfer-Encoding", "chunked");
  }
  text += "\r\n";
  if (request.method != "HEAD" && !response.body.empty()) {
    text += piece_text(response.body, framing);
  }
  return text;
}

std::string piece_text(std::string_view piece, Framing framing) {
  return framing == Framing::chunks ? fmt::format("{:x}\r\n{}\r\n", piece.size(), piece)
                                    : std::string{piece};
}

}  // namespace cabinetd
