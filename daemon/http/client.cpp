#include "daemon/http/client.hpp"

#include <array>
#include <cerrno>
#include <stdexcept>
#include <system_error>

#include <boost/json/parse.hpp>
#include <fmt/core.h>
#include <sys/socket.h>
#include <sys/un.h>

#include "daemon/config/config.hpp"
#include "daemon/http/message.hpp"
#include "daemon/links/descriptor.hpp"

namespace cabinetd {
namespace {

constexpr timeval patience{.tv_sec = 10};

Descriptor connect_to(const std::string& name) {
  Descriptor connection{socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0)};
  setsockopt(connection.get(), SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience);
  setsockopt(connection.get(), SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof patience);
  sockaddr_un address{.sun_family = AF_UNIX};
  const auto size = static_cast<socklen_t>(offsetof(sockaddr_un, sun_path) +
                                           name.copy(address.sun_path, sizeof address.sun_path));
  return connect(connection.get(), reinterpret_cast<const sockaddr*>(&address), size) == 0
             ? std::move(connection)
             : Descriptor{};
}

/// The daemon closes the connection after its response.
std::string round_trip(const Descriptor& connection, std::string_view request) {
  ssize_t count = send(connection.get(), request.data(), request.size(), MSG_NOSIGNAL);
  std::string response;
  std::array<char, 16384> chunk{};
  while (count > 0 && (count = recv(connection.get(), chunk.data(), chunk.size(), 0)) > 0) {
    response.append(chunk.data(), static_cast<std::size_t>(count));
  }
  return count < 0 ? "" : response;
}

}  // namespace

std::string control_socket_name(const std::filesystem::path& state_dir) {
  std::error_code unreadable;
  std::filesystem::path folder = std::filesystem::weakly_canonical(state_dir, unreadable);
  folder = (unreadable ? state_dir.lexically_normal() : folder) / "";
  std::uint64_t hash = 0xCBF29CE484222325;  // FNV-1a, because a path may be too long for the name.
  for (const char letter : folder.native()) {
    hash = (hash ^ static_cast<unsigned char>(letter)) * 0x100000001B3;
  }
  return '\0' + fmt::format("cabinetd-{:016x}", hash);
}

DaemonClient::DaemonClient(const std::filesystem::path& config_file)
    : config_file_{config_file},
      socket_name_{control_socket_name(load_config(config_file).state_dir)} {}

std::string DaemonClient::request(std::string_view method, std::string_view target,
                                  std::string_view body) const {
  const Descriptor connection = connect_to(socket_name_);
  if (!connection.is_open()) {
    throw std::runtime_error{fmt::format(
        "cabinetd is not running with {}; see `systemctl status cabinetd`", config_file_.string())};
  }
  const std::string response = round_trip(
      connection, fmt::format("{} {} HTTP/1.1\r\nHost: cabinetd\r\nContent-Length: {}\r\n\r\n{}",
                              method, target, body.size(), body));
  constexpr std::string_view end_of_header = "\r\n\r\n";
  const std::size_t header_size = response.find(end_of_header);
  if (header_size == std::string::npos) {
    throw std::runtime_error{"cabinetd is running but does not answer"};
  }
  std::string reply = response.substr(header_size + end_of_header.size());
  const int status = std::stoi(response.substr(response.find(' ')));
  if (status == 200) {
    return reply;
  }
  const std::string words{boost::json::parse(reply).at("error").as_string()};
  if (status == 400 || status == 404) {
    throw std::invalid_argument{words};
  }
  throw std::runtime_error{words};
}

}  // namespace cabinetd
