#pragma once

#include <chrono>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

#include "daemon/cabinet/settings.hpp"
#include "protocols/inverter/quirks.hpp"

namespace cabinetd {

inline constexpr const char* default_config_path = "/etc/cabinetd/cabinetd.yaml";
inline constexpr const char* native_protocol = "native";

struct BusConfig {
  std::string port;
  std::string protocol;
  std::string variant;         ///< Empty for the native protocol, else filled in with the default.
  int baud = 0;                ///< Filled in with the protocol's default.
  std::vector<int> addresses;  ///< Ascending. Empty: auto.
  PerDirection<std::optional<Current>> pack_ceiling;

  bool operator==(const BusConfig&) const = default;
};

enum class LinkKind : std::uint8_t { socketcan, slcan, rs485 };

/// A protocol with the quirks to use on it.
struct Dialect {
  std::string protocol;
  InverterQuirks quirks;

  bool operator==(const Dialect&) const = default;
};

struct InverterConfig {
  std::string brand;  ///< As the brand table spells it, or "auto".
  LinkKind link = LinkKind::socketcan;
  std::string device;  ///< An interface's name, or a serial device's path with no "slcan:".
  /// An empty protocol is to be recognised from the inverter's traffic. The quirks hold either way.
  Dialect dialect;
  std::optional<int> baud;  ///< Of an RS485 link, or of the serial side of an SLCAN adapter.
  Ratio share = 100_pct;

  bool operator==(const InverterConfig&) const = default;
};

struct ListenAddress {
  std::string host;  ///< A numeric IPv4 or IPv6 address.
  std::uint16_t port = 0;

  bool operator==(const ListenAddress&) const = default;
};

struct TlsConfig {
  std::filesystem::path ca_file;    ///< Empty: the system's authorities.
  std::filesystem::path cert_file;  ///< Ours, if the other side asks for one.
  std::filesystem::path key_file;

  bool operator==(const TlsConfig&) const = default;
};

/// The files that it names are read at each connection, and by the daemon alone.
struct MqttConfig {
  std::string host;
  std::uint16_t port = 1883;
  std::string username;
  std::string password;
  std::filesystem::path password_file;
  std::optional<TlsConfig> tls;
  std::string topic_prefix = "cabinetd";
  std::string gateway_id;  ///< Empty: the daemon makes one, and remembers it.
  bool discovery = true;
  std::string discovery_prefix = "homeassistant";
  std::chrono::seconds interval{5};

  bool operator==(const MqttConfig&) const = default;
};

struct Config {
  BatterySettings battery;
  std::vector<BusConfig> buses;
  std::vector<InverterConfig> inverters;
  std::filesystem::path state_dir = "/var/lib/cabinetd";
  std::optional<ListenAddress> http = ListenAddress{"127.0.0.1", 8480};
  /// By which browsers may reach the gateway, besides its addresses and own name. In lower case.
  std::vector<std::string> http_hosts;
  std::optional<ListenAddress> modbus_tcp;
  std::optional<MqttConfig> mqtt;

  bool operator==(const Config&) const = default;
};

/// Its message is complete, `FILE:LINE: what is wrong`.
class ConfigError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Reads and checks a file, and opens no device. Throws ConfigError.
Config load_config(const std::filesystem::path& file);

}  // namespace cabinetd
