#include <charconv>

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

}  // namespace

std::optional<ListenAddress> read_listener(const yaml::Value& section, const ListenAddress& usual) {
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
  });
  return address;
}

}  // namespace cabinetd
