#include "daemon/integrations/mqtt.hpp"

#include <algorithm>
#include <array>
#include <fstream>
#include <future>
#include <set>
#include <thread>

#include <netdb.h>

#include "daemon/integrations/mqtt_connection.hpp"
#include "daemon/log/log.hpp"

namespace cabinetd {
namespace {

using namespace std::chrono_literals;

constexpr Duration shortest_back_off = 1s;
constexpr Duration longest_back_off = 60s;

/// A look-up cannot be interrupted, so it gets a thread that shares nothing and can be left behind.
/// Empty if the waiter is stopping.
std::vector<std::string> look_up(const Resolver& resolve, const std::string& host,
                                 const Waiter& waiter) {
  std::packaged_task<std::vector<std::string>(const std::string&)> task{resolve};
  auto answer = task.get_future();
  std::thread thread{std::move(task), host};
  while (answer.wait_for(50ms) != std::future_status::ready) {
    if (waiter.stopping()) {
      thread.detach();
      return {};
    }
  }
  thread.join();
  return answer.get();
}

/// Tries each address in turn: `localhost` is also ::1, where many brokers do not listen.
std::unique_ptr<MqttConnection> connect_to_any(const MqttConfig& mqtt,
                                               const std::vector<std::string>& addresses,
                                               const Waiter& waiter) {
  for (const std::string& address : addresses) {
    try {
      return std::make_unique<MqttConnection>(mqtt, address, waiter);
    } catch (const NeedsMending&) {
      throw;
    } catch (const std::runtime_error&) {
      if (&address == &addresses.back()) {
        throw;
      }
    }
  }
  return nullptr;
}

}  // namespace

std::string default_gateway_id(Memory& memory, const std::filesystem::path& state_dir) {
  const std::string key = "mqtt_gateway_id";
  if (const auto remembered = memory.recall(key)) {
    return *remembered;
  }
  std::string identity = state_dir.string();
  for (const char* file : {"/etc/machine-id", "/proc/sys/kernel/hostname"}) {
    std::string line;
    std::getline(std::ifstream{file}, line);
    identity.append("\n").append(line);
  }
  std::string id = fmt::format("{:08x}", std::hash<std::string>{}(identity) & 0xFFFF'FFFFU);
  memory.remember(key, id);
  return id;
}

std::vector<std::string> addresses_of_host(const std::string& host) {
  const addrinfo hints{.ai_socktype = SOCK_STREAM};
  addrinfo* found = nullptr;
  if (const int error = getaddrinfo(host.c_str(), nullptr, &hints, &found)) {
    throw std::runtime_error{fmt::format("its name cannot be looked up: {}", gai_strerror(error))};
  }
  const std::unique_ptr<addrinfo, decltype(&freeaddrinfo)> owner{found, freeaddrinfo};
  std::vector<std::string> addresses;
  for (const addrinfo* entry = found; entry != nullptr; entry = entry->ai_next) {
    std::array<char, NI_MAXHOST> text{};
    getnameinfo(entry->ai_addr, entry->ai_addrlen, text.data(), text.size(), nullptr, 0,
                NI_NUMERICHOST);
    addresses.emplace_back(text.data());
  }
  return addresses;
}

void publish_over_mqtt(const std::stop_token& stop, const MqttConfig& mqtt, const Observer& observe,
                       const Resolver& resolve) {
  const Waiter waiter{stop};
  const std::string broker = fmt::format("MQTT broker {} port {}", mqtt.host, mqtt.port);
  log::info("{}: the topics are under {}/{}/", broker, mqtt.topic_prefix, mqtt.gateway_id);
  log::Outage outage{broker};
  std::set<std::string> to_mend;
  Duration back_off = shortest_back_off;
  while (!waiter.stopping()) {
    try {
      const auto connection = connect_to_any(mqtt, look_up(resolve, mqtt.host, waiter), waiter);
      const Instant connected_at = std::chrono::steady_clock::now();
      while (!waiter.stopping()) {
        connection->step(observe());
        outage.ended();
        to_mend.clear();
        // A broker that lets us in and throws us out again is not hurried either.
        if (std::chrono::steady_clock::now() - connected_at > longest_back_off) {
          back_off = shortest_back_off;
        }
      }
    } catch (const NeedsMending& error) {
      // An outage that began as a lost connection must not hide that the password has changed.
      if (to_mend.insert(error.what()).second && outage.active()) {
        log::warning("{}: {}", broker, error.what());
      }
      outage.began(error.what());
    } catch (const std::exception& error) {
      outage.began(error.what());
    }
    waiter.sleep(back_off);
    back_off = std::min(2 * back_off, longest_back_off);
  }
}

}  // namespace cabinetd
