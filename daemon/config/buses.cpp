#include <algorithm>

#include <fmt/core.h>

#include "daemon/config/sections.hpp"
#include "protocols/native/register_map.hpp"
#include "protocols/pack/stock_family.hpp"

namespace cabinetd {
namespace {

constexpr std::size_t most_buses = 10;
constexpr StockVariant native_bus{.default_baud = native::default_baud,
                                  .lowest_address = 1,
                                  .highest_address = native::highest_pack_address};

/// Fills in the bus's protocol and variant, and returns what follows from them.
StockVariant read_protocol(yaml::Mapping& keys, BusConfig& bus) {
  std::vector<StockFamily> families{{.name = native_protocol}};
  std::ranges::copy(stock_families(), std::back_inserter(families));
  const auto family =
      keys.required("protocol").choice("pack protocol", families, &StockFamily::name);
  bus.protocol = family.name;

  StockVariant variant = family.variants.empty() ? native_bus : family.variants.front();
  if (const auto value = keys.optional("variant")) {
    if (family.variants.empty()) {
      value->fail("the native protocol has no variants");
    }
    variant = value->choice(bus.protocol + " variant", family.variants, &StockVariant::name);
  }
  bus.variant = variant.name;
  return variant;
}

std::vector<int> read_addresses(const yaml::Value& value, const StockVariant& variant) {
  if (value.is("auto")) {
    return {};
  }
  if (!value.is(yaml::Element::Kind::list) || value.list().empty()) {
    value.fail_as_not("\"auto\" or a list such as [1, 2, 3]");
  }
  std::vector<int> addresses;
  for (const auto& entry : value.list()) {
    const int address = entry.integer(variant.lowest_address, variant.highest_address);
    if (std::ranges::find(addresses, address) != addresses.end()) {
      entry.fail(fmt::format("address {} is listed twice", address));
    }
    if (addresses.size() == native::most_packs_per_bus) {
      entry.fail(fmt::format("one bus takes at most {} packs", native::most_packs_per_bus));
    }
    addresses.push_back(address);
  }
  std::ranges::sort(addresses);
  return addresses;
}

BusConfig read_bus(yaml::Mapping& keys, DeviceClaims& devices) {
  const auto port = keys.required("port");
  BusConfig bus{.port = port.path()};
  devices.claim_port(bus.port, port);

  const StockVariant variant = read_protocol(keys, bus);
  const auto baud = keys.optional("baud");
  bus.baud = baud ? read_baud(*baud) : variant.default_baud;
  if (const auto value = keys.optional("addresses")) {
    bus.addresses = read_addresses(*value, variant);
  }
  constexpr PerDirection<std::string_view> ceiling_keys{"pack_max_charge_current_a",
                                                        "pack_max_discharge_current_a"};
  for (const Direction direction : both_directions) {
    if (const auto value = keys.optional(ceiling_keys[direction])) {
      bus.pack_ceiling[direction] = value->quantity(1_A, 0_A, 1000_A);
    }
  }
  return bus;
}

}  // namespace

std::vector<BusConfig> read_buses(const yaml::Value& section, DeviceClaims& devices) {
  std::vector<BusConfig> buses;
  for (const auto& entry : section.list()) {
    if (buses.size() == most_buses) {
      entry.fail(fmt::format("a cabinet has at most {} buses", most_buses));
    }
    entry.mapping([&](yaml::Mapping& keys) { buses.push_back(read_bus(keys, devices)); });
  }
  if (buses.empty()) {
    section.fail("buses must list at least one bus");
  }
  return buses;
}

}  // namespace cabinetd
