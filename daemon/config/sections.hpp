#pragma once

#include <optional>
#include <string>
#include <vector>

#include "daemon/config/brands.hpp"
#include "daemon/config/config.hpp"
#include "daemon/config/devices.hpp"
#include "daemon/config/reader.hpp"

/// One function for each section of the configuration file.
namespace cabinetd {

BatterySettings read_battery(const yaml::Value& section);

std::vector<BusConfig> read_buses(const yaml::Value& section, DeviceClaims& devices);

std::vector<InverterConfig> read_inverters(const yaml::Value& section, const BrandTable& brands,
                                           const BatterySettings& battery, DeviceClaims& devices);

// These three are empty if turned off.
std::optional<ListenAddress> read_http(const yaml::Value& section, const ListenAddress& usual,
                                       std::vector<std::string>& hosts);
std::optional<ListenAddress> read_modbus_tcp(const yaml::Value& section,
                                             const std::optional<ListenAddress>& http);
std::optional<MqttConfig> read_mqtt(const yaml::Value& section);

/// A name or a numeric address, in lower case and without brackets.
std::string read_host(const yaml::Value& value);

}  // namespace cabinetd
