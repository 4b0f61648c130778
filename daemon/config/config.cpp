#include "daemon/config/config.hpp"

#include "daemon/config/sections.hpp"

namespace cabinetd {

Config load_config(const std::filesystem::path& file) {
  const auto root = yaml::Value::from_file(file);
  Config config;
  root.mapping([&](yaml::Mapping& keys) {
    DeviceClaims devices;
    config.battery = read_battery(keys.required("battery"));
    config.buses = read_buses(keys.required("buses"), devices);

    BrandTable brands = BrandTable::built_in();
    if (const auto value = keys.optional("brands_file")) {
      brands.add_file_named_by(*value);
    }
    if (const auto section = keys.optional("inverters")) {
      config.inverters = read_inverters(*section, brands, config.battery, devices);
    }
    if (const auto value = keys.optional("state_dir")) {
      config.state_dir = value->path();
    }
    if (const auto section = keys.optional("http")) {
      config.http = read_http(*section, *config.http, config.http_hosts);
    }
    if (const auto section = keys.optional("modbus_tcp")) {
      config.modbus_tcp = read_modbus_tcp(*section, config.http);
    }
    if (const auto section = keys.optional("mqtt")) {
      config.mqtt = read_mqtt(*section);
    }
  });
  return config;
}

}  // namespace cabinetd
