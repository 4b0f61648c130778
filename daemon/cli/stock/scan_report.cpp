#include "daemon/cli/stock/scan_report.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "daemon/cli/stock/native_probe.hpp"

namespace cabinetd::cli {
namespace {

std::string describe(const FoundPack& pack) {
  const PackReading& reading = pack.draft.reading;
  std::vector<std::string> facts{
      fmt::format("{} cells", pack.draft.cell_count.value_or(reading.cells.size()))};
  if (reading.voltage) {
    facts.push_back(fmt::format("{:.2f} V", reading.voltage->in(1_V)));
  }
  if (reading.soc) {
    facts.push_back(fmt::format("{:.0f} %", reading.soc->in(1_pct)));
  }
  if (reading.full) {
    facts.push_back(fmt::format("{:.0f} Ah", reading.full->in(1_Ah)));
  }
  if (reading.serial_number) {
    facts.push_back("serial number " + *reading.serial_number);
  }
  return fmt::format("#   {}: {}\n",
                     pack.address ? fmt::format("address {}", *pack.address) : "no address yet",
                     fmt::join(facts, ", "));
}

const StockVariant& variant_to_use(const FoundBus& bus) {
  for (const StockVariant& variant : bus.family->variants) {
    const auto shows_it = [&variant](const FoundPack& pack) {
      return pack.draft.variant_shown == variant.name;
    };
    if ((variant.listens && bus.other_master) ||
        (!bus.packs.empty() && std::ranges::all_of(bus.packs, shows_it))) {
      return variant;
    }
  }
  return *bus.variant;
}

std::string stock_keys(const FoundBus& bus) {
  const StockVariant& variant = variant_to_use(bus);
  std::vector<int> addresses;
  addresses.reserve(bus.packs.size());
  for (const FoundPack& pack : bus.packs) {
    addresses.push_back(*pack.address);
  }
  // With another master in the way, packs may have been missed.
  std::string keys = fmt::format("    variant: {}\n    addresses: {}\n", variant.name,
                                 bus.other_master || addresses.empty()
                                     ? "auto"
                                     : fmt::format("[{}]", fmt::join(addresses, ", ")));
  for (const Direction direction : both_directions) {
    const auto lacks_limit = [direction](const FoundPack& pack) {
      return !pack.draft.reading.max_current[direction];
    };
    if (std::ranges::any_of(bus.packs, lacks_limit)) {
      keys += fmt::format("    # pack_max_{}_current_a:   needed: see the pack's label\n",
                          name_of(direction));
    }
  }
  return keys;
}

}  // namespace

std::string scan_report(const FoundBus& bus, const std::string& port) {
  const std::size_t count = bus.packs.size();
  std::string text = fmt::format(
      "# Found {} {} {} at {} baud.\n", bus.blank_packs_collide ? "several" : std::to_string(count),
      bus.family->name, count == 1 && !bus.blank_packs_collide ? "pack" : "packs", bus.baud);
  for (const FoundPack& pack : bus.packs) {
    text += describe(pack);
  }
  if (bus.blank_packs_collide) {
    text += "#   Packs with no address answer all at once. cabinetd will give each its own.\n";
  }
  if (bus.other_master) {
    text += fmt::format("# A pack is acting as bus master: {}.\n", bus.family->master_cure);
  }
  text += fmt::format("buses:\n  - port: {}\n    protocol: {}\n    baud: {}\n", port,
                      bus.family->name, bus.baud);
  return text + (bus.family == &native_family() ? "    addresses: auto\n" : stock_keys(bus));
}

}  // namespace cabinetd::cli
