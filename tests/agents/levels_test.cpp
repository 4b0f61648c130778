#include <algorithm>

#include "agents/sim/cabinet.hpp"
#include "tests/agents/bench_pack.hpp"

// Every number here is typed from the specifications, with docs/boards/ for the delays that they
// lack.
namespace cabinetd::firmware {
namespace {

using enum Condition;

enum class Input { one_cell, all_cells, pack, spread, charge, discharge, probe, ambient, mosfet };
enum class Effect { warns, stops_charge, stops_discharge, stops_both };
enum class Side { over = 1, under = -1 };
using enum Input;
using enum Effect;
using enum Side;

struct LevelRow {
  Condition condition;
  Effect effect;
  Input input;
  Side side;
  Level level;
  Millis delay;
  Level release;
  bool masked = false;  ///< A lower level of the same condition trips first, so it is switched off.
};

// clang-format off
constexpr auto tianpower_rows = std::to_array<LevelRow>({
    {cell_over_voltage, warns, one_cell, over, 3800_mV, 1s, 3800_mV},
    {cell_under_voltage, warns, one_cell, under, 2500_mV, 1s, 2500_mV},
    {cell_over_voltage, stops_charge, one_cell, over, 3750_mV, 1s, 3600_mV},
    {cell_under_voltage, stops_discharge, one_cell, under, 2500_mV, 1s, 2900_mV},
    {pack_over_voltage, warns, pack, over, 57.0_V, 1s, 57.0_V},
    {pack_under_voltage, warns, pack, under, 43.2_V, 1s, 43.2_V},
    {pack_over_voltage, stops_charge, pack, over, 57.60_V, 1s, 56.6_V},
    {pack_under_voltage, stops_discharge, pack, under, 43.2_V, 1s, 51.2_V},
    {charge_over_temperature, warns, probe, over, 50_degC, 2s, 50_degC},
    {charge_under_temperature, warns, probe, under, 0_degC, 2s, 0_degC},
    {discharge_over_temperature, warns, probe, over, 50_degC, 2s, 50_degC},
    {discharge_under_temperature, warns, probe, under, 0_degC, 2s, 0_degC},
    {charge_over_temperature, stops_charge, probe, over, 65_degC, 2s, 50_degC},
    {charge_under_temperature, stops_charge, probe, under, 0_degC, 2s, 5_degC},
    {discharge_over_temperature, stops_discharge, probe, over, 65_degC, 2s, 50_degC},
    {discharge_under_temperature, stops_discharge, probe, under, -10_degC, 2s, 0_degC},
    {ambient_over_temperature, warns, ambient, over, 60_degC, 2s, 60_degC},
    {ambient_under_temperature, warns, ambient, under, 0_degC, 2s, 0_degC},
    {ambient_over_temperature, stops_both, ambient, over, 65_degC, 2s, 55_degC},
    {ambient_under_temperature, stops_both, ambient, under, -15_degC, 2s, -10_degC},
    {mosfet_over_temperature, warns, mosfet, over, 100_degC, 2s, 100_degC},
    {mosfet_over_temperature, stops_both, mosfet, over, 110_degC, 2s, 100_degC},
    {charge_over_current, warns, charge, over, 95_A, 1s, 95_A},
    {charge_over_current, stops_charge, charge, over, 105_A, 4s},
    {discharge_over_current, warns, discharge, over, 95_A, 1s, 95_A},
    {discharge_over_current, stops_discharge, discharge, over, 105_A, 5s},
    {discharge_over_current, stops_discharge, discharge, over, 150_A, 500ms},
    {cell_failure, stops_both, one_cell, under, 1000_mV, 2s, 1500_mV},
});

constexpr auto enjie_rows = std::to_array<LevelRow>({
    {cell_over_voltage, warns, one_cell, over, 2500_mV, 1s, 2400_mV},
    {cell_under_voltage, warns, one_cell, under, 1700_mV, 1s, 2200_mV},
    {cell_over_voltage, stops_charge, one_cell, over, 2800_mV, 1s, 2400_mV},
    {cell_under_voltage, stops_discharge, one_cell, under, 1500_mV, 1s, 2200_mV},
    {pack_over_voltage, warns, pack, over, 60.0_V, 1s, 57.8_V},
    {pack_under_voltage, warns, pack, under, 41.45_V, 1s, 52.36_V},
    {pack_over_voltage, stops_charge, pack, over, 67.2_V, 1s, 58.0_V},
    {pack_under_voltage, stops_discharge, pack, under, 36.0_V, 1s, 52.36_V},
    {charge_over_temperature, warns, probe, over, 50_degC, 2s, 47_degC},
    {charge_over_temperature, stops_charge, probe, over, 55_degC, 2s, 50_degC},
    {charge_under_temperature, warns, probe, under, 2_degC, 2s, 5_degC},
    {charge_under_temperature, stops_charge, probe, under, -10_degC, 2s, 0_degC},
    {discharge_over_temperature, warns, probe, over, 52_degC, 2s, 47_degC},
    {discharge_over_temperature, stops_discharge, probe, over, 55_degC, 2s, 50_degC},
    {discharge_under_temperature, warns, probe, under, -10_degC, 2s, 3_degC},
    {discharge_under_temperature, stops_discharge, probe, under, -15_degC, 2s, 0_degC},
    {ambient_over_temperature, warns, ambient, over, 50_degC, 2s, 47_degC},
    {ambient_over_temperature, stops_both, ambient, over, 60_degC, 2s, 55_degC},
    {ambient_under_temperature, warns, ambient, under, 0_degC, 2s, 3_degC},
    {ambient_under_temperature, stops_both, ambient, under, -10_degC, 2s, 0_degC},
    {mosfet_over_temperature, warns, mosfet, over, 90_degC, 2s, 85_degC},
    {mosfet_over_temperature, stops_both, mosfet, over, 100_degC, 2s, 85_degC},
    {charge_over_current, warns, charge, over, 110_A, 1s, 105_A},
    {charge_over_current, stops_charge, charge, over, 120_A, 10s},
    {discharge_over_current, warns, discharge, over, 110_A, 1s, 105_A},
    {discharge_over_current, stops_discharge, discharge, over, 120_A, 10s},
    {discharge_over_current, stops_discharge, discharge, over, 180_A, 30ms},
    {cell_failure, warns, spread, over, 600_mV, 1s, 400_mV},
});

constexpr auto jbd_rows = std::to_array<LevelRow>({
    {cell_over_voltage, stops_charge, one_cell, over, 3.75_V, 2000ms, 3.55_V},
    {cell_under_voltage, stops_discharge, one_cell, under, 2.20_V, 2000ms, 2.70_V},
    {pack_over_voltage, stops_charge, pack, over, 15_V, 2s, 14.2_V},
    {pack_under_voltage, stops_discharge, pack, under, 8.8_V, 2s, 10.8_V},
    {charge_over_current, stops_charge, charge, over, 110_A, 10s},
    {discharge_over_current, stops_discharge, discharge, over, 110_A, 20s},
    {discharge_over_current, stops_discharge, discharge, over, 340_A, 640ms},
    {charge_over_temperature, stops_charge, probe, over, 65_degC, 2s, 55_degC},
    {charge_under_temperature, stops_charge, probe, under, -10_degC, 2s, -5_degC},
    {discharge_over_temperature, stops_discharge, probe, over, 75_degC, 2s, 65_degC},
    {discharge_under_temperature, stops_discharge, probe, under, -20_degC, 2s, -10_degC},
    {mosfet_over_temperature, stops_both, mosfet, over, 90_degC, 2s, 70_degC},
});

constexpr auto lingbo_rows = std::to_array<LevelRow>({
    {cell_over_voltage, stops_charge, one_cell, over, 4200_mV, 2s, 4100_mV},
    {cell_over_voltage, warns, one_cell, over, 4200_mV, 2s, 4100_mV},
    {pack_under_voltage, stops_discharge, all_cells, under, 3000_mV, 5s, 3300_mV},
    {pack_under_voltage, warns, all_cells, under, 3100_mV, 3s, 3400_mV},
    {cell_under_voltage, stops_discharge, one_cell, under, 2900_mV, 5s, 3300_mV},
    {cell_under_voltage, warns, one_cell, under, 3000_mV, 3s, 3400_mV},
    {charge_over_current, stops_charge, charge, over, 20_A, 15s},
    {charge_over_current, warns, charge, over, 20_A, 10s},
    {discharge_over_current, stops_discharge, discharge, over, 50_A, 5s},
    {discharge_over_current, warns, discharge, over, 50_A, 2s, 50_A},
    {discharge_over_current, stops_discharge, discharge, over, 72_A, 1s},
    {discharge_over_temperature, stops_discharge, probe, over, 70_degC, 5s, 60_degC},
    {discharge_over_temperature, warns, probe, over, 65_degC, 5s, 60_degC},
    {discharge_under_temperature, stops_discharge, probe, under, -20_degC, 5s, -15_degC},
    {discharge_under_temperature, warns, probe, under, -18_degC, 5s, -15_degC},
    {charge_over_temperature, stops_charge, probe, over, 55_degC, 30s, 50_degC},
    {charge_over_temperature, warns, probe, over, 55_degC, 30s, 50_degC},
    {charge_over_temperature, stops_charge, probe, over, 70_degC, 30s, 50_degC, true},
    {charge_over_temperature, warns, probe, over, 65_degC, 30s, 50_degC, true},
    {charge_under_temperature, stops_charge, probe, under, 0_degC, 30s, 3_degC},
    {charge_under_temperature, warns, probe, under, 0_degC, 20s, 3_degC},
    {cell_failure, stops_charge, one_cell, under, 1.5_V, 1s, 1.55_V},
    {cell_failure, stops_charge, pack, under, 28_V, 1s, 28.5_V},
    {cell_imbalance, stops_both, spread, over, 500_mV, 1s, 450_mV},
});

constexpr auto ginkgo_rows = std::to_array<LevelRow>({
    {cell_over_voltage, stops_charge, one_cell, over, 4.25_V, 2s, 4.1_V},
    {cell_over_voltage, stops_charge, one_cell, over, 4.4_V, 2s, 4.1_V, true},
    {cell_under_voltage, stops_discharge, one_cell, under, 2.7_V, 3s, 3.0_V},
    {cell_under_voltage, stops_discharge, one_cell, under, 2.0_V, 4s, 3.0_V, true},
    {pack_over_voltage, stops_charge, pack, over, 51_V, 2s, 49.2_V},
    {pack_under_voltage, stops_discharge, pack, under, 32.4_V, 3s, 36_V},
    {charge_under_temperature, stops_charge, probe, under, 0_degC, 2s, 5_degC},
    {charge_over_temperature, stops_charge, probe, over, 55_degC, 2s, 50_degC},
    {discharge_under_temperature, stops_discharge, probe, under, -20_degC, 2s, -10_degC},
    {discharge_over_temperature, stops_discharge, probe, over, 60_degC, 2s, 55_degC},
    {mosfet_over_temperature, stops_both, mosfet, over, 90_degC, 10s, 80_degC},
    {charge_over_current, stops_charge, charge, over, 7.5_A, 5s},
    {discharge_over_current, stops_discharge, discharge, over, 120_A, 5s},
    {discharge_over_current, stops_discharge, discharge, over, 165_A, 640ms},
});
// clang-format on

void apply(BenchPack& bench, Input input, std::int32_t steps) {
  const std::size_t last_cell = bench.parameters.cells - 1U;
  switch (input) {
    case one_cell:
      return bench.set_cell(last_cell, steps * 1_mV);
    case all_cells:
      return bench.set_cells(steps * 1_mV);
    case pack:
      return bench.set_pack(steps * 1_mV);
    case spread:
      return bench.set_cell(last_cell, bench.in.cells[0] - steps * 1_mV);
    case charge:
    case discharge:
      bench.in.charger_present = input == charge;
      bench.in.current = steps * (input == charge ? 1_mA : -1_mA);
      return;
    case probe:
      bench.in.cell_temperatures[bench.profile.cell_probes - 1U] = steps * 0.1_degC;
      return;
    case ambient:
      bench.in.ambient_temperature = steps * 0.1_degC;
      return;
    case mosfet:
      bench.in.mosfet_temperature = steps * 0.1_degC;
      return;
  }
}

/// Goes one step of the unit to either side of each level, and 10 ms to either side of the delay.
void check(const Profile& board, const LevelRow& row, const BenchPack::Setup& setup = {}) {
  SCOPED_TRACE(std::string{name_of(row.condition)} + " at " + std::to_string(row.level.steps));
  BenchPack bench{board, [&](Parameters& parameters) {
                    if (setup) {
                      setup(parameters);
                    }
                    // Other conditions would hide which MOSFET this one opens.
                    for (std::size_t index = 0; index < board.rules.size(); ++index) {
                      RuleSetting& setting = parameters.rules[index];
                      setting.enabled &= board.rules[index].condition == row.condition &&
                                         (!row.masked || setting.trip == row.level);
                    }
                  }};
  const auto raised = [&] {
    return row.effect == warns ? bench.warns(row.condition) : bench.protects(row.condition);
  };
  const int worse = static_cast<int>(row.side);

  apply(bench, row.input, row.level.steps - worse);
  bench.run(2 * row.delay);
  ASSERT_FALSE(raised()) << "short of its level";

  apply(bench, row.input, row.level.steps + worse);
  bench.run(row.delay - 10ms);
  apply(bench, row.input, row.level.steps - worse);
  bench.run(10ms);
  apply(bench, row.input, row.level.steps + worse);
  ASSERT_TRUE(bench.takes(row.delay, raised)) << ", counting afresh from a dip";
  if (row.effect != warns) {
    EXPECT_EQ(bench.charges(), row.effect == stops_discharge);
    EXPECT_EQ(bench.discharges(), row.effect == stops_charge);
  }

  if (row.release.known()) {
    apply(bench, row.input, row.release.steps + worse);
    bench.run(1s);
    EXPECT_TRUE(raised()) << "short of its release level";
    apply(bench, row.input, row.release.steps - worse);
    bench.run(10ms);
    EXPECT_FALSE(raised()) << "past its release level";
    EXPECT_TRUE(row.effect == warns || (bench.charges() && bench.discharges()));
  }
}

void check_all(const Profile& board, std::span<const LevelRow> rows) {
  for (const LevelRow& row : rows) {
    check(board, row);
  }
  // The profile may hold no level of voltage, current or temperature that the table lacks.
  for (const Rule& rule : board.rules) {
    const bool measured = rule.condition < low_soc && rule.condition != short_circuit;
    const auto types_it = [&](const LevelRow& row) {
      return row.condition == rule.condition && row.level == rule.trip &&
             (row.effect != warns) == is_protection(rule.blocks);
    };
    EXPECT_TRUE(!measured || rule.applies == Applies::with_heater ||
                std::ranges::any_of(rows, types_it))
        << name_of(rule.condition) << " at " << rule.trip.steps;
  }
}

TEST(Levels, Tianpower) { check_all(tianpower_16s, tianpower_rows); }
TEST(Levels, Enjie) { check_all(enjie_24s, enjie_rows); }
TEST(Levels, Jbd) { check_all(jbd_4s, jbd_rows); }
TEST(Levels, Lingbo) { check_all(lingbo_13s, lingbo_rows); }
TEST(Levels, Ginkgo) { check_all(ginkgo_12s, ginkgo_rows); }

TEST(Levels, JbdWithAHeaterStopsChargingAtFreezing) {
  check(jbd_4s, {charge_under_temperature, stops_charge, probe, under, 0_degC, 2s, 5_degC},
        [](Parameters& parameters) { parameters.heater.fitted = true; });
}

TEST(Levels, JbdHasSixRatings) {
  const std::vector<std::array<Current, 4>> table{
      {60_A, 70_A, 220_A, 880_A},    {80_A, 90_A, 280_A, 1120_A},   {100_A, 110_A, 340_A, 1560_A},
      {120_A, 140_A, 380_A, 1780_A}, {150_A, 170_A, 500_A, 2000_A}, {200_A, 220_A, 620_A, 2000_A}};
  for (const auto& [rating, first, second, shorted] : table) {
    const auto rated = [built = *jbd_4s_rated(rating)](Parameters& parameters) {
      parameters = built;
    };
    check(jbd_4s, {charge_over_current, stops_charge, charge, over, first, 10s}, rated);
    check(jbd_4s, {discharge_over_current, stops_discharge, discharge, over, first, 20s}, rated);
    check(jbd_4s, {discharge_over_current, stops_discharge, discharge, over, second, 640ms}, rated);
    const BenchPack bench{jbd_4s, rated};
    EXPECT_EQ(bench.hardware.short_circuit_level, shorted);
    EXPECT_EQ(bench.status().max_current.discharge, rating);
  }
  EXPECT_FALSE(jbd_4s_rated(90_A));
}

TEST(Levels, TwoRowsIncludeTheLevelItself) {
  BenchPack tianpower{tianpower_16s};
  tianpower.flow(-150_A, 500ms);
  EXPECT_FALSE(tianpower.discharges());
  BenchPack lingbo{lingbo_13s};
  lingbo.set_cell(0, 1500_mV);
  lingbo.run(1s);
  EXPECT_TRUE(lingbo.protects(cell_failure));
}

TEST(Levels, TheFrontEndIsGivenTheShortCircuitLevel) {
  const BenchPack lingbo{lingbo_13s};
  EXPECT_EQ(lingbo.hardware.short_circuit_level, 250_A);
  EXPECT_EQ(lingbo.hardware.short_circuit_delay, 400us);
  const BenchPack ginkgo{ginkgo_12s};
  EXPECT_EQ(ginkgo.hardware.short_circuit_level, 550_A);
  EXPECT_EQ(ginkgo.hardware.short_circuit_delay, 400us);
  EXPECT_EQ(BenchPack{jbd_4s}.hardware.short_circuit_delay, 400us);
}

TEST(Levels, LowSoc) {
  const auto verdict_at = [](const char* board, double soc_pct) {
    return sim::Cabinet{{.board = board, .soc_pct = soc_pct}}.pack(0).status().verdict;
  };
  EXPECT_FALSE(verdict_at("tianpower-16s", 20.1).warnings.has(low_soc));
  EXPECT_TRUE(verdict_at("tianpower-16s", 19.9).warnings.has(low_soc));
  EXPECT_FALSE(verdict_at("enjie-24s", 15.1).warnings.has(low_soc));
  EXPECT_TRUE(verdict_at("enjie-24s", 14.9).warnings.has(low_soc));
  EXPECT_EQ(verdict_at("enjie-24s", 5.1).blocked, (PerDirection{false, false}));
  EXPECT_EQ(verdict_at("enjie-24s", 4.9).blocked, (PerDirection{false, true}));
}

TEST(Levels, ChargingAndDischargingBeginAndEndAtTheirCurrents) {
  using Steps = std::vector<std::pair<Current, bool>>;
  const auto follow = [](const Profile& board, const Steps& steps) {
    BenchPack bench{board};
    for (const auto& [current, flows] : steps) {
      bench.flow(current, 10ms);
      EXPECT_EQ(bench.status().readings.flow.has_value(), flows) << current;
    }
  };
  follow(enjie_24s, {{599_mA, false}, {601_mA, true}, {501_mA, true}, {499_mA, false}});
  follow(enjie_24s, {{-499_mA, false}, {-501_mA, true}, {-401_mA, true}, {-399_mA, false}});
  follow(ginkgo_12s, {{499_mA, false}, {501_mA, true}, {-499_mA, false}, {-501_mA, true}});
}

}  // namespace
}  // namespace cabinetd::firmware
