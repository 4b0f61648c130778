#include <array>
#include <atomic>
#include <future>
#include <mutex>
#include <thread>

#include <arpa/inet.h>
#include <gtest/gtest.h>
#include <sys/socket.h>

#include "daemon/integrations/modbus_tcp.hpp"
#include "daemon/integrations/mqtt.hpp"
#include "daemon/links/descriptor.hpp"
#include "daemon/log/log.hpp"
#include "tests/daemon/integrations/site.hpp"
#include "tests/support/text.hpp"

namespace cabinetd::testing {
namespace {

using namespace std::chrono_literals;

/// The deadline only ends a failing test.
bool eventually(const std::function<bool()>& condition) {
  const Instant deadline = std::chrono::steady_clock::now() + 60s;
  while (!condition()) {
    if (std::chrono::steady_clock::now() > deadline) {
      return false;
    }
    std::this_thread::sleep_for(2ms);
  }
  return true;
}

Descriptor patient_socket() {
  Descriptor made{socket(AF_INET, SOCK_STREAM, 0)};
  const timeval patience{.tv_sec = 60};
  setsockopt(made.get(), SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience);
  setsockopt(made.get(), SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof patience);
  return made;
}

void send_hex(const Descriptor& peer, std::string_view hex) {
  const Bytes bytes = from_hex(hex);
  send(peer.get(), bytes.data(), bytes.size(), MSG_NOSIGNAL);
}

std::string receive_hex(const Descriptor& peer) {
  std::array<std::uint8_t, 300> bytes{};
  const ssize_t count = recv(peer.get(), bytes.data(), bytes.size(), 0);
  if (count <= 0) {
    return count == 0 || errno == ECONNRESET ? "closed" : "silent";
  }
  return to_hex({bytes.data(), static_cast<std::size_t>(count)});
}

/// Holds a loopback port until a server is to have it.
struct Network : ::testing::Test {
  Network() {
    socklen_t size = sizeof address;
    EXPECT_EQ(bind(holder.get(), as_generic(), size), 0);
    getsockname(holder.get(), as_generic(), &size);
    listen(holder.get(), 4);
  }

  sockaddr* as_generic() { return reinterpret_cast<sockaddr*>(&address); }
  [[nodiscard]] std::uint16_t port() const { return ntohs(address.sin_port); }

  std::size_t logged(std::string_view text) {
    const std::scoped_lock lock{mutex};
    return static_cast<std::size_t>(std::ranges::count_if(
        lines, [&](const std::string& line) { return line.find(text) != std::string::npos; }));
  }

  /// Starts while the port is taken, so that nothing is ever sent to another program's.
  void start_modbus(ModbusTcpLimits limits = {}) {
    limits.listen_again_after = 5ms;
    const std::size_t before = logged("working again");
    thread = std::jthread{serve_modbus_tcp, ListenAddress{"127.0.0.1", port()}, observe, limits};
    ASSERT_TRUE(eventually([&] { return logged("Address already in use") == 1; }));
    holder = {};
    ASSERT_TRUE(eventually([&] { return logged("working again") > before; }));
  }

  void start_mqtt(const Resolver& resolve, std::optional<TlsConfig> tls = {}) {
    const MqttConfig mqtt{
        .host = "broker", .port = port(), .tls = std::move(tls), .gateway_id = "g"};
    thread = std::jthread{publish_over_mqtt, mqtt, observe, resolve};
  }

  Descriptor client() {
    Descriptor made = patient_socket();
    EXPECT_EQ(connect(made.get(), as_generic(), sizeof address), 0);
    return made;
  }

  static std::string ask(const Descriptor& server, std::string_view hex) {
    send_hex(server, hex);
    return receive_hex(server);
  }
  static bool is_served(const Descriptor& server) {
    return ask(server, "0001 0000 0006 01 03 0000 0001") == "0001000000050103020001";
  }

  sockaddr_in address{.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
  Descriptor holder = patient_socket();
  std::mutex mutex;
  std::vector<std::string> lines;
  log::Redirect redirect{[this](log::Level, const std::string& line) {
    const std::scoped_lock lock{mutex};
    lines.push_back(line);
  }};
  std::atomic<Duration> control_age{};
  Observer observe = [this] {
    Site site;
    site.control_age = control_age;
    return site.observe();
  };
  std::jthread thread;
};

TEST_F(Network, ModbusAnswersAsItsSpecificationSays) {
  start_modbus();
  const Descriptor server = client();
  for (const auto& [request, reply] : {
           std::pair{"1234 0000 0006 FF 04 0018 0002", "1234 0000 0007 FF 04 04 0000 CEA4"},
           {"0001 0000 0006 00 03 0000 0001", "0001 0000 0005 00 03 02 0001"},
           {"0002 0000 0006 01 05 0000 FF00", "0002 0000 0003 01 85 01"},
           {"0003 0000 0006 01 06 0000 0002", "0003 0000 0003 01 86 01"},
           {"0004 0000 0008 01 0F 0000 0001 01 01", "0004 0000 0003 01 8F 01"},
           {"0005 0000 0009 01 10 0000 0001 02 0002", "0005 0000 0003 01 90 01"},
           {"0006 0000 0008 01 16 0000 0000 0002", "0006 0000 0003 01 96 01"},
           {"0007 0000 000D 01 17 0000 0001 0000 0001 02 0002", "0007 0000 0003 01 97 01"},
           {"0008 0000 0002 01 83", "0008 0000 0003 01 83 01"},
           {"0009 0000 0006 01 03 FFFF 0002", "0009 0000 0003 01 83 02"},
           {"000A 0000 0006 01 03 0000 007E", "000A 0000 0003 01 83 03"},
           {"000B 0000 0006 01 03 0000 0000", "000B 0000 0003 01 83 03"},
           {"000C 0000 0004 01 03 0000", "000C 0000 0003 01 83 03"},
       }) {
    EXPECT_EQ(ask(server, request), to_hex(from_hex(reply)));
  }
  control_age = 4s;
  EXPECT_EQ(ask(server, "0001 0000 0006 01 03 0018 0002"), "000100000003018304");
}

TEST_F(Network, ModbusDropsWhatIsNotModbus) {
  start_modbus();
  for (const char* header :
       {"0001 0001 0006", "0001 0000 0000", "0001 0000 0001", "0001 0000 00FF"}) {
    EXPECT_EQ(ask(client(), header), "closed") << header;
  }
}

TEST_F(Network, AHalfSentRequestStallsNobody) {
  start_modbus();
  const Descriptor slow = client();
  send_hex(slow, "0009 0000 0006 01");
  EXPECT_TRUE(is_served(client()));
  EXPECT_EQ(ask(slow, "03 0000 0001"), "0009000000050103020001");
}

TEST_F(Network, AClientThatReadsNoRepliesIsDropped) {
  start_modbus();
  const Descriptor deaf = client();
  const Bytes request = from_hex("0001 0000 0006 01 03 0000 007D");
  while (send(deaf.get(), request.data(), request.size(), MSG_NOSIGNAL) > 0) {
  }
  EXPECT_TRUE(errno == ECONNRESET || errno == EPIPE) << errno;
  EXPECT_TRUE(is_served(client()));
}

TEST_F(Network, SilentClientsMakeRoomBeforeAWorkingOne) {
  start_modbus({.most_clients = 2});
  const Descriptor working = client();
  EXPECT_TRUE(is_served(working));
  const Descriptor silent = client();
  EXPECT_TRUE(is_served(client()));
  EXPECT_EQ(receive_hex(silent), "closed");
  EXPECT_TRUE(is_served(working));
}

TEST_F(Network, AnIdleClientIsDropped) {
  start_modbus({.longest_idle = 50ms});
  EXPECT_EQ(ask(client(), "0001 00"), "closed");
}

TEST_F(Network, StoppingClosesClientsAndFreesThePort) {
  start_modbus({.longest_idle = 24h});
  const Descriptor server = client();
  EXPECT_TRUE(is_served(server));
  thread = {};
  EXPECT_EQ(receive_hex(server), "closed");
  const Descriptor next = patient_socket();
  const int on = 1;
  setsockopt(next.get(), SOL_SOCKET, SO_REUSEADDR, &on, sizeof on);
  EXPECT_EQ(bind(next.get(), as_generic(), sizeof address), 0);
}

TEST_F(Network, AHungLookUpDoesNotHoldUpStopping) {
  struct LookUp {
    std::atomic<bool> began, may_end;
  };
  const auto look_up = std::make_shared<LookUp>();
  start_mqtt([look_up](const std::string&) {
    look_up->began = true;
    look_up->may_end.wait(false);
    return std::vector<std::string>{};
  });
  EXPECT_TRUE(eventually([&] { return look_up->began.load(); }));
  thread = {};
  look_up->may_end = true;
  look_up->may_end.notify_all();
  EXPECT_TRUE(eventually([&] { return look_up.use_count() == 1; }));
}

TEST_F(Network, AnOutageIsLoggedOnceHoweverOftenItIsTried) {
  const auto tries = std::make_shared<std::atomic<int>>();
  start_mqtt([tries](const std::string&) -> std::vector<std::string> {
    ++*tries;
    throw std::runtime_error{"no such name"};
  });
  EXPECT_TRUE(eventually([&] { return *tries == 3; }));
  EXPECT_EQ(logged("no such name"), 1U);
}

TEST_F(Network, TlsNamesTheHostAndASilentBrokerDoesNotHoldUpStopping) {
  start_mqtt([](const std::string&) { return std::vector<std::string>{"127.0.0.1"}; }, TlsConfig{});
  const Descriptor gateway{accept(holder.get(), nullptr, nullptr)};
  const std::string server_name = "000006" + to_hex(bytes_of("broker"));
  EXPECT_NE(receive_hex(gateway).find(server_name), std::string::npos);
  thread = {};
  EXPECT_EQ(logged("does not answer"), 0U);
}

}  // namespace
}  // namespace cabinetd::testing
