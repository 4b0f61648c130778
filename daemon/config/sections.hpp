#pragma once

#include <optional>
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

/// Empty if turned off.
std::optional<ListenAddress> read_listener(const yaml::Value& section, const ListenAddress& usual);

}  // namespace cabinetd
