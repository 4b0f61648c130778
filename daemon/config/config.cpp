#include "daemon/config/config.hpp"

#include <fmt/core.h>

#include "daemon/config/sections.hpp"

namespace cabinetd {

Config load_config(const std::filesystem::path& file) {
  const auto root = yaml::Value::from_file(file);
  for (const char* key : {"mqtt", "modbus_tcp"}) {
    if (const auto section = root.peek(key)) {
      section->fail(fmt::format("{} is not built yet", key));
    }
  }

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
      config.http = read_listener(*section, *config.http);
    }
  });
  return config;
}

}  // namespace cabinetd
