#include "daemon/http/client.hpp"

#include <array>
#include <limits>
#include <stdexcept>

#include <boost/beast/http/parser.hpp>
#include <boost/beast/http/string_body.hpp>
#include <boost/json/parse.hpp>
#include <fmt/core.h>
#include <sys/socket.h>

#include "daemon/config/config.hpp"
#include "daemon/http/control_socket.hpp"
#include "daemon/links/descriptor.hpp"

namespace cabinetd {
namespace {

namespace http = boost::beast::http;

/// The body of a success goes to `sink`, if there is one.
HttpResponse receive_response(const Descriptor& connection, const DaemonClient::Sink& sink) {
  http::response_parser<http::string_body> parser;
  parser.body_limit(std::numeric_limits<std::uint64_t>::max());
  parser.eager(true);
  auto& response = parser.get();
  std::string unparsed;
  std::array<char, 16384> chunk{};
  while (!parser.is_done()) {
    const ssize_t count = recv(connection.get(), chunk.data(), chunk.size(), 0);
    boost::system::error_code error;
    if (count > 0) {
      unparsed.append(chunk.data(), static_cast<std::size_t>(count));
      unparsed.erase(0, parser.put(boost::asio::buffer(unparsed), error));
    }
    if (count <= 0 || (error && error != http::error::need_more)) {
      throw std::runtime_error{parser.is_header_done()
                                   ? "cabinetd broke off its answer; its log may say why"
                                   : "cabinetd is running but does not answer"};
    }
    if (sink && !response.body().empty() && response.result_int() == 200) {
      sink(response.body());
      response.body().clear();
    }
  }
  return {static_cast<int>(response.result_int()), std::move(response.body())};
}

}  // namespace

std::string body_of(HttpResponse response) {
  if (response.status / 100 == 2) {
    return std::move(response.body);
  }
  const std::string words{boost::json::parse(response.body).at("error").as_string()};
  if (response.status == 400 || response.status == 404 || response.status == 413) {
    throw std::invalid_argument{words};
  }
  throw Refusal{response.status, words};
}

DaemonClient::DaemonClient(const std::filesystem::path& config_file)
    : config_file_{config_file}, state_dir_{load_config(config_file).state_dir} {}

HttpResponse DaemonClient::send(std::string_view method, std::string_view target,
                                std::string_view body, std::chrono::seconds patience,
                                const Sink& sink) const {
  const Descriptor connection = ControlSockets{state_dir_}.connect();
  if (!connection.is_open()) {
    throw std::runtime_error{fmt::format(
        "cabinetd is not running with {}; see `systemctl status cabinetd`", config_file_.string())};
  }
  const timeval timeout{.tv_sec = static_cast<time_t>(patience.count())};
  setsockopt(connection.get(), SOL_SOCKET, SO_RCVTIMEO, &timeout, sizeof timeout);
  setsockopt(connection.get(), SOL_SOCKET, SO_SNDTIMEO, &timeout, sizeof timeout);
  const std::string request =
      fmt::format("{} {} HTTP/1.1\r\nHost: localhost\r\nContent-Length: {}\r\n\r\n{}", method,
                  target, body.size(), body);
  // If the daemon does not take it all, its response says why.
  ::send(connection.get(), request.data(), request.size(), MSG_NOSIGNAL);
  return receive_response(connection, sink);
}

}  // namespace cabinetd
