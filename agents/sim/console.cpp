#include "agents/sim/console.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <iterator>
#include <sstream>
#include <stdexcept>
#include <vector>

#include <fmt/format.h>

namespace cabinetd::sim {
namespace {

/// A line's words, from 0 for the command, checked as they are taken.
struct Line {
  Cabinet& cabinet;
  std::vector<std::string> words;
  std::string output;

  [[nodiscard]] double number(std::size_t place, double least, double most) const {
    std::string_view word = words[place];
    word.remove_prefix(word.starts_with('+') ? 1 : 0);
    double value = NAN;
    const char* end = std::from_chars(word.begin(), word.end(), value).ptr;
    if (end != word.end() || std::isnan(value) || value < least || value > most) {
      throw std::invalid_argument{
          fmt::format("\"{}\" is not a number from {} to {}", words[place], least, most)};
    }
    return value;
  }
  [[nodiscard]] std::optional<double> number_or_free(std::size_t place, double least,
                                                     double most) const {
    return words[place] == "free" ? std::nullopt : std::optional{number(place, least, most)};
  }
  [[nodiscard]] std::size_t whole(std::size_t place, std::size_t least, std::size_t most) const {
    const double value = number(place, static_cast<double>(least), static_cast<double>(most));
    if (value != std::floor(value)) {
      throw std::invalid_argument{fmt::format("\"{}\" is not a whole number", words[place])};
    }
    return static_cast<std::size_t>(value);
  }
  [[nodiscard]] bool is_on(std::size_t place) const {
    if (words[place] != "on" && words[place] != "off") {
      throw std::invalid_argument{fmt::format("\"{}\" is neither on nor off", words[place])};
    }
    return words[place] == "on";
  }
  [[nodiscard]] std::uint8_t address(std::size_t place) const {
    return static_cast<std::uint8_t>(whole(place, 0, native::highest_pack_address));
  }
  [[nodiscard]] std::size_t pack_index() const { return whole(1, 1, cabinet.size()) - 1; }
  [[nodiscard]] Pack& pack() const { return cabinet.pack(pack_index()); }
  [[nodiscard]] Cell& cell() const { return pack().cells[whole(2, 1, pack().cells.size()) - 1]; }
};

void weaken_cell(Line& line) {
  Cell& cell = line.cell();
  cell.resistance_ohm = line.number(3, 0.1, 100) *
                        usual_resistance_ohm(line.pack().profile.chemistry, cell.capacity_ah);
}

void drain_cell(Line& line) {
  Cell& cell = line.cell();
  cell.soc -= line.number(3, -100, 100) / 100;
}

void switch_power(Line& line) {
  Pack& pack = line.pack();
  if (!line.is_on(2)) {
    pack.power_off();
  } else if (!pack.powered() || pack.hardware.outputs.power == firmware::PowerMode::asleep) {
    pack.power_on();
  }
}

void report(Line& line) {
  const Cabinet& cabinet = line.cabinet;
  std::vector<std::string> packs;
  for (std::size_t index = 0; index < cabinet.size(); ++index) {
    const Pack& pack = cabinet.pack(index);
    const firmware::Outputs& outputs = pack.hardware.outputs;
    packs.push_back(fmt::format(
        R"({{"id": "{:04X}", "address": {}, "current_a": {:.3f}, "soc_pct": {:.2f}, )"
        R"("charge_enabled": {}, "discharge_enabled": {}, "limiter_on": {}, "powered": {}}})",
        fmt::join(pack.hardware.id, ""), pack.address(), pack.current_a(), pack.soc_pct(),
        outputs.mosfet_closed.charge || outputs.limiter, outputs.mosfet_closed.discharge,
        outputs.limiter, pack.powered()));
  }
  line.output = fmt::format(R"({{"voltage_v": {:.3f}, "current_a": {:.3f}, "packs": [{}]}})",
                            cabinet.voltage_v(), cabinet.current_a(), fmt::join(packs, ", "));
}

struct Command {
  std::string_view usage;
  void (*run)(Line&);

  [[nodiscard]] std::string_view name() const { return usage.substr(0, usage.find(' ')); }
};

constexpr auto commands = std::to_array<Command>({
    {"current AMPS", [](Line& line) { line.cabinet.impose_current(line.number(1, -1e5, 1e5)); }},
    {"load on|off", [](Line& line) { line.cabinet.load_connected = line.is_on(1); }},
    {"cell PACK CELL VOLTS|free",
     [](Line& line) { line.cell().forced_v = line.number_or_free(3, 0, 10); }},
    {"weak PACK CELL FACTOR", weaken_cell},
    {"drain PACK CELL PCT", drain_cell},
    {"terminal PACK MILLIOHMS",
     [](Line& line) { line.pack().cable_ohm = line.number(2, 0, 1e6) / 1000; }},
    {"temperature PACK CELSIUS|free",
     [](Line& line) { line.pack().forced_temperature_c = line.number_or_free(2, -273, 1000); }},
    {"short PACK", [](Line& line) { line.pack().short_circuit(); }},
    {"fire PACK on|off", [](Line& line) { line.pack().hardware.measured.fire = line.is_on(2); }},
    {"unplug PACK", [](Line& line) { line.pack().plugged = false; }},
    {"plug PACK", [](Line& line) { line.pack().plugged = true; }},
    {"add", [](Line& line) { line.cabinet.add(); }},
    {"swap PACK", [](Line& line) { line.cabinet.swap(line.pack_index()); }},
    {"power PACK on|off", switch_power},
    {"dip PACK N", [](Line& line) { line.pack().hardware.dip = line.address(2); }},
    {"address PACK N", [](Line& line) { line.pack().store_address(line.address(2)); }},
    {"soc PACK PCT", [](Line& line) { line.pack().set_soc(line.number(2, 0, 100)); }},
    {"report", report},
});

}  // namespace

std::string obey(Cabinet& cabinet, std::string_view line) {
  std::istringstream stream{std::string{line}};
  Line parsed{cabinet, {std::istream_iterator<std::string>{stream}, {}}};
  if (parsed.words.empty()) {
    return {};
  }
  const auto* command = std::ranges::find(commands, parsed.words.front(), &Command::name);
  if (command == commands.end()) {
    std::vector<std::string_view> names;
    std::ranges::transform(commands, std::back_inserter(names), &Command::name);
    throw std::invalid_argument{fmt::format("unknown command. Try {}", fmt::join(names, ", "))};
  }
  if (std::ssize(parsed.words) != 1 + std::ranges::count(command->usage, ' ')) {
    throw std::invalid_argument{fmt::format("expected \"{}\"", command->usage)};
  }
  command->run(parsed);
  return parsed.output;
}

}  // namespace cabinetd::sim
