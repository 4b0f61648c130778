#include <algorithm>
#include <charconv>
#include <iterator>

#include <arpa/inet.h>
#include <fmt/core.h>

#include "daemon/config/sections.hpp"

namespace cabinetd {
namespace {

std::optional<ListenAddress> parse_address(std::string_view text) {
  const std::size_t colon = text.rfind(':');
  if (colon == std::string_view::npos) {
    return std::nullopt;
  }
  ListenAddress address{.host = lower_case(text.substr(0, colon))};
  const std::string_view port = text.substr(colon + 1);
  if (std::from_chars(port.begin(), port.end(), address.port).ptr != port.end() ||
      address.port == 0) {
    return std::nullopt;
  }
  int family = AF_INET;
  if (address.host == "localhost") {
    address.host = "127.0.0.1";
  } else if (address.host.starts_with('[') && address.host.ends_with(']')) {
    address.host = address.host.substr(1, address.host.size() - 2);
    family = AF_INET6;
  }
  in6_addr binary{};
  if (inet_pton(family, address.host.c_str(), &binary) != 1) {
    return std::nullopt;
  }
  return address;
}

std::optional<ListenAddress> read_listener(const yaml::Value& section, const ListenAddress& usual,
                                           const std::function<void(yaml::Mapping&)>& read_more) {
  std::optional<ListenAddress> address = usual;
  if (section.is(yaml::Element::Kind::scalar)) {
    if (parse_address(section.text())) {
      section.fail(fmt::format("write {}: {{listen: \"{}\"}}", section.name(), section.text()));
    }
    return section.flag() ? address : std::nullopt;
  }
  section.mapping([&](yaml::Mapping& keys) {
    if (const auto listen = keys.optional("listen")) {
      address = parse_address(listen->text());
      if (!address) {
        listen->fail(fmt::format(
            "listen must be a numeric address and a port from 1 to 65535, such as \"{0}:{1}\" or "
            "\"[::1]:{1}\", not {2}",
            usual.host, usual.port, in_quotes(listen->text())));
      }
    }
    read_more(keys);
  });
  return address;
}

bool overlap(const ListenAddress& one, const ListenAddress& other) {
  const auto covers = [](const std::string& wide, const std::string& host) {
    return wide == host || wide == "::" ||
           (wide == "0.0.0.0" && host.find(':') == std::string::npos);
  };
  return one.port == other.port && (covers(one.host, other.host) || covers(other.host, one.host));
}

}  // namespace

std::string read_host(const yaml::Value& value) {
  constexpr std::size_t longest_name = 253;
  std::string host = lower_case(value.text());
  if (host.starts_with('[') && host.ends_with(']')) {
    host = host.substr(1, host.size() - 2);
  }
  in6_addr binary{};
  const bool is_name =
      !host.empty() && host.size() <= longest_name && !host.starts_with('.') &&
      host.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789-_.") == std::string::npos;
  if (!is_name && inet_pton(AF_INET6, host.c_str(), &binary) != 1) {
    // Not quoted back: a URL may hold a password.
    value.fail(
        fmt::format("{} must be a name or an address alone, with no scheme, user, port or "
                    "wildcard, such as \"house.example.org\"",
                    value.name()));
  }
  return host;
}

std::optional<ListenAddress> read_http(const yaml::Value& section, const ListenAddress& usual,
                                       std::vector<std::string>& hosts) {
  return read_listener(section, usual, [&](yaml::Mapping& keys) {
    if (const auto list = keys.optional("hosts")) {
      std::ranges::transform(list->list(), std::back_inserter(hosts), read_host);
    }
  });
}

std::optional<ListenAddress> read_modbus_tcp(const yaml::Value& section,
                                             const std::optional<ListenAddress>& http) {
  auto address = read_listener(section, {"127.0.0.1", 5020}, [](yaml::Mapping&) {});
  if (address && http && overlap(*address, *http)) {
    section.fail(
        fmt::format("http already listens on port {}. Give modbus_tcp another.", http->port));
  }
  return address;
}

}  // namespace cabinetd
