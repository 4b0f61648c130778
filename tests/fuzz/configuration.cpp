// An input is a letter that says what kind of file it is, and then the file.

#include <algorithm>
#include <array>
#include <functional>
#include <map>
#include <sstream>
#include <stdexcept>
#include <utility>

#include "agents/boards/boards.hpp"
#include "daemon/cli/packs/parameter_file.hpp"
#include "daemon/config/sections.hpp"
#include "daemon/config/text.hpp"
#include "daemon/service/recent_state.hpp"
#include "protocols/native_master/parameter_text.hpp"
#include "tests/fuzz/sane_control.hpp"
#include "tests/fuzz/target.hpp"
#include "tests/support/presets.hpp"
#include "tests/support/sample_packs.hpp"

namespace cabinetd::fuzz {
namespace {

constexpr Instant restarted_at{std::chrono::seconds{1000}};

const BrandTable& built_in_brands() {
  static const BrandTable brands = BrandTable::built_in();
  return brands;
}

void require_usable(const BatterySettings& battery) {
  PackReading pack = testing::sample_reading();
  pack.chemistry = battery.chemistry;
  pack.cells.assign(static_cast<std::size_t>(battery.cells), battery.cell_voltages.rebulk);
  pack.voltage = battery.cell_voltages.rebulk * battery.cells;
  require_sane_control(battery, testing::sample_bus({pack}, {}), {});
}

void require_usable(const std::vector<BusConfig>& buses) {
  for (const BusConfig& bus : buses) {
    require(
        bus.baud > 0 && bus.port.starts_with('/') &&
            std::ranges::adjacent_find(bus.addresses, std::greater_equal{}) == bus.addresses.end(),
        "a bus has a speed, a port and rising addresses");
  }
}

void require_usable(const std::vector<InverterConfig>& inverters) {
  for (const InverterConfig& inverter : inverters) {
    require(inverter.share > 0_pct && inverter.share <= 100_pct && !inverter.device.empty() &&
                inverter.dialect.quirks.stop_current >= 0_A,
            "an inverter has a share, a device and a stop current");
  }
}

void read_whole_configuration(std::string_view text) {
  static const auto brands =
      scratch_file("own-brands.yaml", source_file("config/examples/own-brands.yaml"));
  const auto file = scratch_file("cabinetd.yaml", text);
  // No file is read but those made here.
  const auto named = yaml::Value::from_file(file).peek("brands_file");
  if (named && named->path().parent_path() != brands.parent_path()) {
    return;
  }
  const Config config = load_config(file);
  require_usable(config.battery);
  require_usable(config.buses);
  require_usable(config.inverters);
}

/// Many times as fast as the whole, which reads the built-in tables each time.
void read_sections(std::string_view text) {
  const std::string name = "/cabinetd.yaml";
  const auto root = yaml::Value::from_text(yaml::decode_text(std::string{text}, name), name);
  root.mapping([](yaml::Mapping& keys) {
    DeviceClaims devices;
    std::vector<std::string> hosts;
    if (const auto section = keys.optional("battery")) {
      require_usable(read_battery(*section));
    }
    if (const auto section = keys.optional("buses")) {
      require_usable(read_buses(*section, devices));
    }
    if (const auto section = keys.optional("inverters")) {
      require_usable(read_inverters(*section, built_in_brands(), testing::lfp_16s(), devices));
    }
    if (const auto section = keys.optional("http")) {
      read_http(*section, *Config{}.http, hosts);
    }
    if (const auto section = keys.optional("modbus_tcp")) {
      read_modbus_tcp(*section, Config{}.http);
    }
    if (const auto section = keys.optional("mqtt")) {
      read_mqtt(*section);
    }
  });
}

void read_brands(std::string_view text) {
  BrandTable table = built_in_brands();
  table.add_file_named_by(yaml::Value::from_text(scratch_file("brands.yaml", text).native(), "-"));
  for (const Brand& brand : table.all()) {
    require(table.find(brand.name) == &brand && (brand.can || brand.rs485),
            "a brand is found by its name, and has a link", brand.name);
  }
}

void read_parameters(std::string_view text) {
  static const auto numbers = [] {
    std::map<std::string, native::Parameter> by_name;
    for (const firmware::Settable& settable : firmware::enjie_24s.settable) {
      by_name.emplace(native::name_of(settable.number), settable.number);
    }
    return by_name;
  }();
  for (const cli::Assignment& line :
       cli::read_parameter_file(scratch_file("parameters.yaml", text)).parameters) {
    const auto known = numbers.find(line.name);
    const auto number = known == numbers.end() ? native::Parameter::none : known->second;
    std::int32_t value = 0;
    try {
      value = native::value_from(number, line.value);
    } catch (const std::invalid_argument&) {
      continue;
    }
    require(native::value_from(number, native::value_text(number, value)) == value,
            "a value survives being written", line.value);
  }
}

void read_recent_state(std::string_view text) {
  const std::optional<RecentState> state = recent_state_from(text, restarted_at);
  if (!state) {
    return;
  }
  BatterySettings battery = testing::lfp_16s();
  battery.cells = 4;
  battery.ceiling = {80_A, 80_A};
  for (const BusMemory& bus : state->buses) {
    require_sane_control(battery, *bus.snapshot, restarted_at, state->control);
  }
  require(recent_state_from(to_text(*state), restarted_at).has_value(),
          "a state that was read can be saved and read again");
}

void run_configuration(std::string_view text) {
  Input input{text};
  try {
    switch (input.byte()) {
      case 'W':
        return read_whole_configuration(input.text());
      case 'B':
        return read_brands(input.text());
      case 'P':
        return read_parameters(input.text());
      case 'R':
        return read_recent_state(input.text());
      default:
        return read_sections(input.text());
    }
  } catch (const ConfigError& error) {
    require(names_file_and_line(error.what()), "an error gives its place", error.what());
  }
}

std::string without_comments(const std::string& text) {
  std::istringstream lines{text};
  std::string plain;
  for (std::string line; std::getline(lines, line);) {
    line.erase(std::min(line.find('#'), line.size()));
    line.erase(line.find_last_not_of(' ') + 1);
    plain += line.empty() ? "" : line + '\n';
  }
  return plain;
}

/// Cuts before each line that is indented by `indent` and no more.
Texts blocks_of(const std::string& text, std::size_t indent) {
  std::istringstream lines{text};
  Texts blocks{""};
  for (std::string line; std::getline(lines, line);) {
    if (line.find_first_not_of(' ') == indent) {
      blocks.emplace_back();
    }
    blocks.back() += line + '\n';
  }
  return {blocks.begin() + 1, blocks.end()};
}

Texts example_configurations() {
  Texts examples;
  for (const char* name : {"cabinetd.yaml", "examples/integrations.yaml",
                           "examples/stock-packs.yaml", "examples/two-inverters.yaml"}) {
    examples.push_back(without_comments(source_file(std::filesystem::path{"config"} / name)));
  }
  return examples;
}

std::string sample_recent_state() {
  PackReading pack = testing::sample_reading(-5_A);
  pack.cells.resize(4);
  pack.voltage = 13.2_V;
  const std::array buses{
      std::make_shared<const BusSnapshot>(testing::sample_bus({pack, pack}, restarted_at))};
  BatterySettings battery = testing::lfp_16s();
  battery.cells = 4;
  Controller controller{battery};
  controller.step(buses, {}, restarted_at);
  return to_text(
      RecentState{restarted_at, {{"/dev/bus", "native", buses[0]}}, controller.memory()});
}

Texts configuration_seeds() {
  Texts seeds{'R' + sample_recent_state(),
              'B' + without_comments(source_file("config/examples/own-brands.yaml")),
              "Pversion;1\nboard;jbd-4s\nname;value\ncapacity_ah;\"100,5\"\n",
              std::string{"S\xFF\xFEh\0t\0t\0p\0:\0 \0n\0o\0", 19}};
  for (const std::string& example : example_configurations()) {
    seeds.push_back('W' + example);
    for (const std::string& section : blocks_of(example, 0)) {
      seeds.push_back('S' + section);
    }
  }
  for (const std::string& key :
       blocks_of(without_comments(source_file("config/chemistries/lfp.yaml")), 0)) {
    seeds.push_back("Sbattery:\n chemistry: lfp\n cells: 16\n " + key);
  }
  for (const std::string& brand :
       blocks_of(without_comments(source_file("config/brands.yaml")), 2)) {
    seeds.push_back("Bformat: 1\nbrands:\n" + brand);
  }
  const firmware::Profile& board = firmware::enjie_24s;
  std::vector<cli::Assignment> lines;
  for (const firmware::Settable& settable : board.settable) {
    lines.push_back({native::name_of(settable.number),
                     native::value_text(settable.number, settable.read(board.defaults))});
    if (lines.size() == 12) {
      seeds.push_back('P' + cli::parameter_file_text(board.name, std::exchange(lines, {})));
    }
  }
  return seeds;
}

Texts configuration_words() {
  std::string keys;
  std::istringstream manual{source_file("docs/configuration.md") + source_file("docs/mqtt.md")};
  for (std::string prose, key;
       std::getline(manual, prose, '`') && std::getline(manual, key, '`');) {
    keys += key.size() < 40 ? key + ' ' : "";
  }
  Texts words = names_in(keys);
  words.insert(words.end(), {": ", "\n  ", "\n    ", "\n  - ", "&a ", "*a", "<<: ", "!!", "---\n",
                             "null", "1e308", "[::1]", "\xEF\xBB\xBF", "\xEF\xBC\x9A", "\xC2\xA0"});
  return words;
}

}  // namespace

Target configuration_target() {
  return {"configuration", run_configuration, configuration_seeds, configuration_words};
}

}  // namespace cabinetd::fuzz
