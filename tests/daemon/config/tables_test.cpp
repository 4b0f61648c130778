#include <fmt/core.h>

#include "daemon/config/brands.hpp"
#include "tests/daemon/config/files.hpp"
#include "tests/support/reference_data.hpp"
#include "tests/support/text.hpp"

namespace cabinetd::testing {
namespace {

using namespace std::chrono_literals;

using Presets = ConfigFiles;
using Brands = ConfigFiles;

/// The nearest warning or trip among a chemistry's boards, typed from their specifications.
struct Levels {
  const char* chemistry;
  Voltage low, high;
  Temperature charge_cold, charge_hot, discharge_cold, discharge_hot, mosfet_hot;
};

TEST_F(Presets, StopShortOfEveryBoardsLevels) {
  for (const Levels& levels : {
           Levels{"lfp", 43.2_V / 16, 57_V / 16, 0_degC, 50_degC, -10_degC, 50_degC, 90_degC},
           Levels{"nmc", 3.1_V, 4.2_V, 0_degC, 55_degC, -18_degC, 60_degC, 90_degC},
           Levels{"lto", 41.45_V / 24, 2.5_V, 2_degC, 50_degC, -10_degC, 52_degC, 90_degC},
       }) {
    SCOPED_TRACE(levels.chemistry);
    const auto battery =
        load(one_bus + fmt::format("battery: {{chemistry: {}, cells: 4}}", levels.chemistry))
            .battery;
    const auto& [charge, discharge, by_temperature, by_mosfet, by_soc] = battery.derating;
    const CellVoltages& cell = battery.cell_voltages;
    EXPECT_EQ(name_of(battery.chemistry), levels.chemistry);

    EXPECT_EQ(charge(levels.high - 1_mV), 0);
    EXPECT_EQ(discharge(levels.low + 1_mV), 0);
    EXPECT_EQ(by_temperature.charge(levels.charge_cold + 1_degC), 0);
    EXPECT_EQ(by_temperature.charge(levels.charge_hot - 1_degC), 0);
    EXPECT_EQ(by_temperature.discharge(levels.discharge_cold + 1_degC), 0);
    EXPECT_EQ(by_temperature.discharge(levels.discharge_hot - 1_degC), 0);
    EXPECT_EQ(by_mosfet(levels.mosfet_hot - 1_degC), 0);
    EXPECT_EQ(by_soc(5_pct), battery.chemistry == Chemistry::lto ? 0 : 1);

    EXPECT_EQ(charge(cell.absorption - 10_mV), 1);
    EXPECT_GT(charge(cell.highest), 0);
    EXPECT_EQ(discharge(cell.discharge + 100_mV), 1);
    EXPECT_EQ(discharge(cell.discharge - 100_mV), 0);
    for (const Temperature ordinary : {10_degC, 40_degC}) {
      EXPECT_EQ(by_temperature.charge(ordinary), 1);
      EXPECT_EQ(by_temperature.discharge(ordinary), 1);
      EXPECT_EQ(by_mosfet(ordinary + 20_degC), 1);
    }
  }
}

TEST_F(Presets, SixteenLfpCells) {
  const CellVoltages cell = load(lfp_battery + one_bus).battery.cell_voltages;
  EXPECT_EQ(cell.absorption * 16, 55.2_V);
  EXPECT_EQ(cell.discharge * 16, 46.4_V);
}

TEST_F(Presets, EveryValueCanBeOverridden) {
  const BatterySettings battery = load(one_bus + lfp_battery + R"(
  cell_discharge_v: 2.7
  cell_rebulk_v: 3.2
  cell_float_v: 3.4
  cell_absorption_v: 3.55
  cell_highest_v: 3.6
  tail_current_pct: 2.5
  balanced_within_mv: 11
  shortest_absorption_min: 12
  longest_absorption_min: 13
  cell_descent_mv_per_min: 14
  rebulk_soc_pct: 77
  forced_charge_below_pct: 15
  forced_charge_until_pct: 16
  full_charge_every_days: 0
  charge_by_highest_cell: [{cell_v: 3.55, current_pct: 100}, {cell_v: 3.65, current_pct: 0}]
  discharge_by_lowest_cell: [{cell_v: 2.7, current_pct: 0}, {cell_v: 2.8, current_pct: 50}]
  charge_by_temperature:
    - {temperature_c: 0, current_pct: 0}
    - {temperature_c: 20, current_pct: 60}
    - {temperature_c: 40, current_pct: 0}
  discharge_by_temperature:
    - {temperature_c: -20, current_pct: 0}
    - {temperature_c: 20, current_pct: 80}
    - {temperature_c: 40, current_pct: 0}
  by_mosfet_temperature: [{temperature_c: 90, current_pct: 100}, {temperature_c: 100, current_pct: 0}]
)")
                                      .battery;
  EXPECT_EQ(battery.cell_voltages, (CellVoltages{2.7_V, 3.2_V, 3.4_V, 3.55_V, 3.6_V}));
  EXPECT_EQ(battery.stages,
            (ChargeStageSettings{2.5_pct, 11_mV, 12min, 13min, 14_mV, 77_pct, 15_pct, 16_pct, {}}));
  EXPECT_DOUBLE_EQ(battery.derating.charge_by_highest_cell(3.6_V), 0.5);
  EXPECT_DOUBLE_EQ(battery.derating.discharge_by_lowest_cell(2.75_V), 0.25);
  EXPECT_DOUBLE_EQ(battery.derating.by_cell_temperature.charge(10_degC), 0.3);
  EXPECT_DOUBLE_EQ(battery.derating.by_cell_temperature.discharge(0_degC), 0.4);
  EXPECT_DOUBLE_EQ(battery.derating.by_mosfet_temperature(99_degC), 0.1);
}

TEST_F(Presets, AnOverrideThatDoesNotFitIsBlamedOnTheUsersLine) {
  const auto volts = [](const char* key, std::initializer_list<std::pair<double, int>> points) {
    std::string text = fmt::format("  {}:\n", key);
    for (const auto& [at, percent] : points) {
      text += fmt::format("  - {{cell_v: {}, current_pct: {}}}\n", at, percent);
    }
    return text;
  };
  const char* charge = "charge_by_highest_cell";
  const char* discharge = "discharge_by_lowest_cell";
  expect_all_refused(
      {
          {"  cell_absorption_v: 55.2", "7: cell_absorption_v must be a number from 2.5 to 3.65"},
          {"  cell_absorption_v: 3.31", "7: cell_float_v ("},
          {"  cell_float_v: 3.6", "7: cell_float_v (3.6) must be below cell_absorption_v"},
          {"  cell_discharge_v: 3.6", "7: cell_discharge_v (3.6) must be below cell_rebulk_v"},
          {"  cell_highest_v: 3.4",
           "7: cell_absorption_v (3.45) must be below cell_highest_v (3.4)"},
          {"  cell_highest_v: 3.65", "7: charge_by_highest_cell stops the current before"},
          {"  cell_discharge_v: 2.5", "7: discharge_by_lowest_cell stops the current before"},
          {"  cell_flaot_v: 3.35",
           R"(7: unknown key "cell_flaot_v". Did you mean "cell_float_v"?)"},
          {"  longest_absorption_min: 1", "7: shortest_absorption_min ("},
          {"  forced_charge_below_pct: 50", "7: forced_charge_below_pct (50) must be below"},
          {"  charge_by_highest_cell: []", "7: charge_by_highest_cell never allows any current"},
          {volts(charge, {{3.5, 100}, {3.5, 0}}), "9: cell_v must rise"},
          {volts(charge, {{3.5, 100}, {4.2, 0}}), "9: cell_v must be a number from 2.5 to 3.65"},
          {volts(charge, {{3.5, 101}, {3.6, 0}}), "8: current_pct must be a number from 0 to 100"},
          {volts(charge, {{3.4, 50}, {3.5, 100}, {3.6, 0}}), "9: current_pct is out of order"},
          {volts(charge, {{3.5, 100}, {3.6, 5}}), "9: charge_by_highest_cell must end with"},
          {volts(charge, {{3.3, 100}, {3.4, 0}}), "7: charge_by_highest_cell stops the current"},
          {volts(discharge, {{2.8, 100}, {3.0, 0}}), "9: current_pct is out of order"},
          {volts(discharge, {{2.8, 5}, {3.0, 100}}), "8: discharge_by_lowest_cell must start with"},
          {"  charge_by_temperature: [{temperature_c: -5, current_pct: 0}]",
           "7: temperature_c must be a number from 0 to 60"},
      },
      one_bus + lfp_battery);
}

struct Row {
  const char* maker;
  const char* protocol;
};

// Section 11 of the Enjie specification, in its order. PN-GDLT is Pylontech, or the dialect of it
// whose document the row names. The protocols of Studer and Gefuen (格伏恩) are not public.
constexpr auto can_rows = std::to_array<Row>({
    {"固德威", "pylon-can"},    {"锦浪", "solis-can"},
    {"阳光电源", "pylon-can"},  {"正泰电源", "pylon-can"},
    {"盛能杰", "pylon-can"},    {"首航", "sofar-can"},
    {"爱仕惟", "pylon-can"},    {"古瑞瓦特-SPF/SPH", "growatt-can"},
    {"SMA", "sma-can"},         {"Victron", "victron-can"},
    {"禾迈", "pylon-can"},      {"鹏城", "luxpower-can"},
    {"奥太", "pylon-can"},      {"Sol-Ark", "solark-can"},
    {"Studer", "pylon-v2-can"}, {"TBB", "pylon-can"},
    {"德业", "pylon-can"},      {"Sunsynk", "pylon-can"},
    {"利沃得", "pylon-can"},    {"索瑞德", "pylon-can"},
    {"迈格瑞能", "pylon-can"},  {"艾伏", "pylon-can"},
    {"尚科", "growatt-can"},    {"美世乐", "pylon-can"},
    {"英威腾", "pylon-can"},    {"纳通", "pylon-can"},
    {"壹启", "pylon-can"},      {"欧陆", "pylon-can"},
    {"海能", "pylon-can"},      {"海鹏", "pylon-can"},
});
constexpr auto rs485_rows = std::to_array<Row>({
    {"硕日", "pace-rs485"},
    {"德业", "pylon-rs485"},
    {"古瑞瓦特-SPF", "growatt-rs485"},
    {"斯曼科", "smk-gt-rs485"},
    {"日月元", "voltronic-rs485"},
    {"中哲", "pylon-rs485"},
    {"易尚", "voltronic-rs485"},
    {"MPP Solar", "voltronic-rs485"},
    {"汇能精电", "epever-rs485"},
    {"倍特斯", "pylon-rs485"},
    {"欣顿", "growatt-rs485"},
    {"泰琪丰", "pylon-rs485"},
    {"CVTE", "pylon-rs485"},
    {"格伏恩", ""},
    {"NEXT", "pylon-rs485"},
});
static_assert(can_rows.size() == 30 && rs485_rows.size() == 15);

TEST_F(Brands, EveryRowOfTheEnjieTableFindsItsProtocol) {
  const auto protocol_for = [&](const Row& row, const char* link) {
    const auto entry = fmt::format("inverters: [{{brand: {}, {}}}]", row.maker, link);
    return load(lfp_battery + one_bus + entry).inverters.at(0).dialect.protocol;
  };
  for (const Row& row : can_rows) {
    EXPECT_EQ(protocol_for(row, "can: can0"), row.protocol) << row.maker;
  }
  for (const Row& row : rs485_rows) {
    EXPECT_EQ(protocol_for(row, "rs485: inverter"), row.protocol) << row.maker;
  }
}

TEST_F(Brands, StopIsAPropertyOfTheBrand) {
  const auto table = BrandTable::built_in();
  EXPECT_EQ(table.find("sofar")->can->dialect.quirks.stop_current, 100_mA);
  EXPECT_EQ(table.find("deye")->can->dialect.quirks.stop_current, 0_mA);
}

TEST_F(Brands, AUsersFileAddsAndReplaces) {
  write("mine.yaml", R"(
format: 1
brands:
  - {name: Shed, aliases: [ginlong], rs485: {protocol: growatt-rs485, baud: 2400}}
  - {name: deye, can: {protocol: victron-can, stop_current_a: 0.2}}
)");
  const auto inverters = load(lfp_battery + one_bus + R"(
brands_file: mine.yaml
inverters:
  - {brand: Ginlong, rs485: a, share_pct: 10}
  - {brand: 德业, can: can0, share_pct: 10}
  - {brand: solis, can: can1, share_pct: 10}
)")
                             .inverters;
  EXPECT_EQ(inverters.at(0).brand, "shed");
  EXPECT_EQ(inverters.at(0).baud, 2400);
  EXPECT_EQ(inverters.at(1).dialect, (Dialect{"victron-can", {.stop_current = 200_mA}}));
  EXPECT_EQ(inverters.at(2).dialect.protocol, "solis-can");
}

TEST_F(Brands, ABrandsMakerNameMustFitTheProtocolThatReplacesItsOwn) {
  write("mine.yaml",
        "format: 1\nbrands: [{name: shed, can: {protocol: pylon-can, maker_name: ABC}}]");
  const std::string text = lfp_battery + one_bus + "brands_file: mine.yaml\ninverters:\n" +
                           "- {brand: shed, can: can0, protocol: growatt-can";
  expect_refused({text + "}", R"(9: maker_name "ABC" is too long: growatt-can carries 2)"});
  EXPECT_EQ(load(text + ", maker_name: AB}").inverters.at(0).dialect.quirks.maker_name, "AB");
}

TEST_F(Brands, AMistakeInAUsersFileNamesThatFile) {
  const std::string text = lfp_battery + one_bus + "brands_file: mine.yaml";
  expect_refused({text, "7: cannot find the brands file"});
  const std::string start = "format: 1\nbrands:\n";
  const std::string twice = "- {name: shed, can: {protocol: pylon-can}}\n- {name: Shed}";
  for (const Mistake& mistake : std::vector<Mistake>{
           {"brands: []", "1: the file lacks the key \"format\""},
           {"format: 2\nnew_key: 1", "1: this version of cabinetd reads format 1, not 2"},
           {start + "- {name: shed}", "3: a brand needs"},
           {start + "- {name: auto}", "3: \"auto\" cannot name a brand"},
           {start + twice, "4: the name \"shed\" is used twice"},
           {start + "- {name: shed, can: {protocol: pylon-rs485}}",
            "3: pylon-rs485 is a protocol for rs485"},
           {start + "- {name: shed, can: {protocol: auto, stop_current: 1}}",
            "3: unknown key \"stop_current\""},
       }) {
    const auto mine = write("mine.yaml", mistake.text);
    const std::string error = error_from(write("c.yaml", text));
    EXPECT_TRUE(error.starts_with(mine.string() + ":" + mistake.error)) << error;
  }
}

TEST(Examples, EachLoads) {
  EXPECT_EQ(load_config(project_file("config/cabinetd.yaml")).inverters.size(), 1U);
  int loaded = 0;
  for (const auto& entry : std::filesystem::directory_iterator{project_file("config/examples")}) {
    if (entry.path().filename() != "own-brands.yaml") {  // two-inverters.yaml reads it.
      EXPECT_FALSE(load_config(entry).inverters.empty()) << entry;
      ++loaded;
    }
  }
  EXPECT_GE(loaded, 2);
}

}  // namespace
}  // namespace cabinetd::testing
