#include "daemon/integrations/modbus_tcp.hpp"

#include <algorithm>
#include <array>
#include <cerrno>
#include <memory>
#include <system_error>
#include <utility>
#include <vector>

#include <modbus.h>
#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sys/socket.h>

#include "daemon/integrations/site_registers.hpp"
#include "daemon/integrations/waiter.hpp"
#include "daemon/log/log.hpp"

namespace cabinetd {
namespace {

/// Places in a request. Its length counts the bytes from the unit on.
namespace adu {
constexpr std::size_t protocol = 2;
constexpr std::size_t length = 4;
constexpr std::size_t unit = 6;
constexpr std::size_t function = 7;
constexpr std::size_t first = 8;
constexpr std::size_t count = 10;
constexpr std::size_t size_of_read = 12;
}  // namespace adu

struct ModbusClient {
  Descriptor socket;
  Instant active_at;
  bool has_asked = false;
  std::array<std::uint8_t, MODBUS_TCP_MAX_ADU_LENGTH> request{};
  std::size_t received = 0;

  [[nodiscard]] std::uint16_t word(std::size_t at) const {
    return static_cast<std::uint16_t>(request[at] << 8 | request[at + 1]);
  }
  /// As far as is known: the header tells the rest.
  [[nodiscard]] std::size_t request_size() const {
    return received < adu::unit ? adu::unit : adu::unit + word(adu::length);
  }
  [[nodiscard]] bool speaks_modbus() const {
    return received < adu::unit || (word(adu::protocol) == 0 && request_size() > adu::function &&
                                    request_size() <= request.size());
  }
};

void switch_on(const Descriptor& socket, int level, int option) {
  const int on = 1;
  setsockopt(socket.get(), level, option, &on, sizeof on);
}

Descriptor listen_on(const ListenAddress& address) {
  const addrinfo hints{.ai_flags = AI_NUMERICHOST, .ai_socktype = SOCK_STREAM};
  addrinfo* found = nullptr;
  if (const int error =
          getaddrinfo(address.host.c_str(), std::to_string(address.port).c_str(), &hints, &found)) {
    throw std::runtime_error{gai_strerror(error)};
  }
  const std::unique_ptr<addrinfo, decltype(&freeaddrinfo)> owner{found, freeaddrinfo};
  Descriptor listener{socket(found->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0)};
  if (!listener.is_open()) {
    throw std::system_error{errno, std::generic_category(), "cannot make a socket"};
  }
  switch_on(listener, SOL_SOCKET, SO_REUSEADDR);
  if (bind(listener.get(), found->ai_addr, found->ai_addrlen) != 0 ||
      listen(listener.get(), SOMAXCONN) != 0) {
    throw std::system_error{errno, std::generic_category(), "cannot listen"};
  }
  return listener;
}

/// libmodbus writes the replies. Requests are gathered here, because it would wait for the rest of
/// one while the other clients starve.
class ModbusServer {
 public:
  ModbusServer(const ListenAddress& address, const Observer& observe, const ModbusTcpLimits& limits)
      : listener_{listen_on(address)},
        modbus_{modbus_new_tcp(nullptr, address.port), modbus_free},
        observe_{observe},
        limits_{limits} {
    if (!modbus_) {
      throw std::bad_alloc{};
    }
  }

  void step(const Waiter& waiter) {
    std::vector<pollfd> watched;
    watched.reserve(clients_.size() + 2);
    for (const ModbusClient& client : clients_) {
      watched.push_back({.fd = client.socket.get(), .events = POLLIN});
    }
    watched.push_back({.fd = listener_.get(), .events = POLLIN});
    waiter.wait(watched, limits_.longest_idle / 8);

    const Instant now = std::chrono::steady_clock::now();
    for (std::size_t index = 0; index < clients_.size(); ++index) {
      ModbusClient& client = clients_[index];
      if ((watched[index].revents != 0 && !receive(client, now)) ||
          now - client.active_at > limits_.longest_idle) {
        client.socket = {};
      }
    }
    std::erase_if(clients_, [](const ModbusClient& client) { return !client.socket.is_open(); });
    if (watched.back().revents != 0) {
      admit(waiter, now);
    }
  }

 private:
  void admit(const Waiter& waiter, Instant now) {
    Descriptor socket{accept4(listener_.get(), nullptr, nullptr, SOCK_NONBLOCK | SOCK_CLOEXEC)};
    if (!socket.is_open()) {
      waiter.sleep(std::chrono::milliseconds{100});  // With no descriptor left, this would spin.
      return;
    }
    switch_on(socket, IPPROTO_TCP, TCP_NODELAY);
    // A controller that has restarted leaves dead connections behind, and must still get in.
    if (clients_.size() >= limits_.most_clients) {
      clients_.erase(std::ranges::min_element(clients_, {}, [](const ModbusClient& client) {
        return std::pair{client.has_asked, client.active_at};
      }));
    }
    clients_.push_back({.socket = std::move(socket), .active_at = now});
  }

  /// Takes one request at most, so that clients have turns. False if the client is to go.
  bool receive(ModbusClient& client, Instant now) {
    while (client.received < client.request_size()) {
      const ssize_t count = recv(client.socket.get(), &client.request[client.received],
                                 client.request_size() - client.received, 0);
      if (count <= 0) {
        return count < 0 && (errno == EAGAIN || errno == EINTR);
      }
      client.received += static_cast<std::size_t>(count);
      if (!client.speaks_modbus()) {
        return false;
      }
    }
    // The socket never blocks, so this fails for a client that does not read its replies.
    const bool sent = reply(client) > 0;
    client.received = 0;
    client.has_asked = true;
    client.active_at = now;
    return sent;
  }

  int reply(const ModbusClient& client) {
    modbus_set_socket(modbus_.get(), client.socket.get());
    const auto refuse = [&](unsigned exception) {
      auto header = client.request;
      header[adu::function] &= 0x7F;  // libmodbus adds the top bit, rather than setting it.
      return modbus_reply_exception(modbus_.get(), header.data(), exception);
    };
    const std::uint8_t function = client.request[adu::function];
    if (function != MODBUS_FC_READ_HOLDING_REGISTERS &&
        function != MODBUS_FC_READ_INPUT_REGISTERS) {
      return refuse(MODBUS_EXCEPTION_ILLEGAL_FUNCTION);
    }
    const std::uint16_t first = client.word(adu::first);
    const std::uint16_t count = client.word(adu::count);
    if (client.received != adu::size_of_read || count == 0 || count > MODBUS_MAX_READ_REGISTERS) {
      return refuse(MODBUS_EXCEPTION_ILLEGAL_DATA_VALUE);
    }
    const Observation seen = observe_();
    const int unit = client.request[adu::unit];
    const int bus = unit == 0 || unit == MODBUS_TCP_SLAVE ? 1 : unit;
    auto values = site_registers(seen, bus, first, count);
    if (!values) {
      return refuse(MODBUS_EXCEPTION_ILLEGAL_DATA_ADDRESS);
    }
    if (!seen.fresh()) {
      return refuse(MODBUS_EXCEPTION_SLAVE_OR_SERVER_FAILURE);
    }
    modbus_mapping_t window{};
    window.start_registers = window.start_input_registers = first;
    window.nb_registers = window.nb_input_registers = count;
    window.tab_registers = window.tab_input_registers = values->data();
    return modbus_reply(modbus_.get(), client.request.data(), adu::size_of_read, &window);
  }

  Descriptor listener_;
  std::unique_ptr<modbus_t, decltype(&modbus_free)> modbus_;
  const Observer& observe_;
  ModbusTcpLimits limits_;
  std::vector<ModbusClient> clients_;
};

}  // namespace

void serve_modbus_tcp(const std::stop_token& stop, const ListenAddress& address,
                      const Observer& observe, const ModbusTcpLimits& limits) {
  const Waiter waiter{stop};
  log::Outage outage{fmt::format("Modbus TCP on {} port {}", address.host, address.port)};
  while (!waiter.stopping()) {
    try {
      ModbusServer server{address, observe, limits};
      outage.ended();
      while (!waiter.stopping()) {
        server.step(waiter);
      }
    } catch (const std::exception& error) {
      outage.began(error.what());
      waiter.sleep(limits.listen_again_after);
    }
  }
}

}  // namespace cabinetd
