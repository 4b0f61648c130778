#include <map>
#include <set>

#include "tests/agents/bench_pack.hpp"

// Registers are typed from docs/register-map.md, and values and ranges from the specifications.
namespace cabinetd::firmware {
namespace {

using Values = std::map<std::string, std::int32_t>;

std::string name_of(std::uint16_t number) {
  std::string name;
  if (const auto info = native::info_of(native::Parameter{number})) {
    for (const std::string_view part : info->name_parts) {
      name += part;
    }
  }
  return name;
}

/// A pack whose parameters are worked by name, over the bus.
class TunedPack : public BenchPack {
 public:
  explicit TunedPack(const Profile& board, const Setup& setup = {}) : BenchPack{board, setup} {
    for (std::size_t index = 0; index < read(0x500); ++index) {
      places[name_of(read(0x1000 + index))] = index;
    }
    run(6s);
  }

  std::int32_t get(const std::string& name, std::size_t table = 0x2000) {
    return static_cast<std::int32_t>(read_double(table + 2 * places.at(name)));
  }
  std::pair<std::int32_t, std::int32_t> range(const std::string& name) {
    const std::size_t first = 0x4000 + 4 * places.at(name);
    return {read_double(first), read_double(first + 2)};
  }
  void stage(const Values& values, std::size_t begin = 1) {
    EXPECT_TRUE(write(0x510, {begin}));
    for (const auto& [name, value] : values) {
      const auto bits = static_cast<std::uint32_t>(value);
      EXPECT_TRUE(write(0x520, {read(0x1000 + places.at(name)), bits >> 16, bits}));
    }
  }
  /// The refusal, or nothing.
  std::string commit() {
    EXPECT_TRUE(write(0x510, {3}));
    run(200ms);
    EXPECT_EQ(read(0x502), read(0x503) == 0 ? 3 : 4);
    return finding(0x503);
  }
  std::string set(const Values& values) {
    stage(values);
    return commit();
  }
  std::string finding(std::size_t first) {
    const std::array objections{"",       "unknown ",  "out of range ", "above ",
                                "below ", "not begun", "store failed",  "off "};
    const auto words = read(first, 3);
    return objections.at(words[0]) + name_of(words[1]) + (words[2] == 0 ? "" : " ") +
           name_of(words[2]);
  }

  std::map<std::string, std::size_t> places;
};

constexpr auto trip = "cell_over_voltage.protection.trip_v";
constexpr auto release = "cell_over_voltage.protection.release_v";

TEST(Parameters, EveryBoardOffersNamedParametersWhoseDefaultsAreSound) {
  for (const Profile* board : all_boards()) {
    TunedPack pack{*board};
    EXPECT_EQ(pack.places.size(), pack.read(0x500)) << board->name;
    EXPECT_FALSE(pack.places.contains(""));
    for (const auto& [name, place] : pack.places) {
      EXPECT_GE(pack.get(name), pack.range(name).first) << board->name << " " << name;
      EXPECT_LE(pack.get(name), pack.range(name).second) << board->name << " " << name;
    }
    EXPECT_TRUE(pack.read(0x1000 + pack.places.size(), 1).empty());
    EXPECT_EQ(pack.read(0x501), 0);
    EXPECT_EQ(pack.set({}), "") << board->name;
  }
}

TEST(Parameters, EachHasAPlaceOfItsOwn) {
  for (const Profile* board : all_boards()) {
    std::set<std::size_t> taken;
    for (const Settable& settable : board->settable) {
      for (std::size_t byte = 0; byte < settable.bytes; ++byte) {
        EXPECT_TRUE(taken.insert(settable.offset + byte).second) << board->name;
      }
    }
  }
}

TEST(Parameters, KeepTheirNumbersAndNames) {
  EXPECT_EQ(name_of(2), "capacity_ah");
  EXPECT_EQ(name_of(0x8112), trip);
  EXPECT_EQ(name_of(0x95B6), "discharge_over_current.protection_2.delay_s");
  EXPECT_EQ(name_of(0x7000), "");
  // A rule put in before another of its condition would take that one's number.
  EXPECT_EQ(TunedPack{ginkgo_12s}.get("cell_under_voltage.protection_2.trip_v"), 2000);
  EXPECT_EQ(TunedPack{jbd_4s}.get("charge_under_temperature.protection.trip_c"), -100);
  EXPECT_EQ(TunedPack{lingbo_13s}.get("charge_over_temperature.warning_2.trip_c"), 650);
}

TEST(Parameters, ReadAsTheSpecificationsGiveThem) {
  const std::map<const Profile*, Values> boards{
      {&tianpower_16s,
       {{"cell_over_voltage.warning.trip_v", 3800},
        {"pack_under_voltage.protection.release_v", 51'200},
        {"pack_over_voltage.protection.delay_s", 1000},
        {"ambient_under_temperature.protection.trip_c", -150},
        {"ambient_over_temperature.protection.enabled", 1},
        {"discharge_over_current.protection_2.trip_a", 150'000},
        {"low_soc.warning.trip_pct", 2000},
        {"balancing.from_v", 3450},
        {"sleep.after_low_cell_s", 3'600'000},
        {"limiter.mode", 1},
        {"cells", 16}}},
      {&enjie_24s,
       {{"cell_failure.warning.release_v", 400},
        {"discharge_over_current.protection_2.delay_s", 30},
        {"discharge_over_current.protection_2.locks", 0},
        {"short_circuit.protection.locks_after", 5},
        {"fire.protection.enabled", 0},
        {"discharge.ends_a", 400},
        {"balancing.idle_limit_s", 36'000'000},
        {"compensation_2.cell", 13},
        {"sleep.after_standby_s", 172'800'000},
        {"heater.off_at_c", 100}}},
      {&jbd_4s, {{"short_circuit.trip_a", 1'560'000}, {"short_circuit.delay_us", 400}}}};
  for (const auto& [board, values] : boards) {
    TunedPack pack{*board};
    for (const auto& [name, value] : values) {
      EXPECT_EQ(pack.get(name), value) << name;
    }
  }
  EXPECT_FALSE(TunedPack{enjie_24s}.places.contains("short_circuit.protection.enabled"));
}

TEST(Parameters, AreTakenUpToTheEndsOfEnjiesRangesAndNoFurther) {
  struct End {
    std::string name;
    std::int32_t last;
    std::int32_t beyond;
  };
  const std::vector<End> ends{{trip, 2800, 2801},
                              {"cell_under_voltage.protection.trip_v", 1500, 1499},
                              {"cell_over_voltage.warning.release_v", 2400, 2399},
                              {"pack_over_voltage.protection.trip_v", 67'200, 67'201},
                              {"pack_under_voltage.protection.trip_v", 33'000, 32'999},
                              {"charge_over_temperature.protection.trip_c", 800, 801},
                              {"charge_under_temperature.protection.trip_c", -200, -201},
                              {"discharge_under_temperature.protection.trip_c", -300, -301},
                              {"ambient_over_temperature.warning.release_c", -200, -201},
                              {"mosfet_over_temperature.protection.trip_c", 1200, 1201},
                              {"discharge_over_current.protection_2.trip_a", 300'000, 300'001},
                              {"charge_over_current.protection.trip_a", 200'000, 200'001},
                              {"charge_over_current.protection.delay_s", 10'000, 10'001},
                              {"discharge_over_current.protection_2.delay_s", 100, 101},
                              {"capacity_ah", 300'000, 300'001},
                              {"precharge_s", 5000, 5001},
                              {"cells", 17, 16}};
  TunedPack pack{enjie_24s};
  for (const End& end : ends) {
    EXPECT_EQ(pack.set({{end.name, end.beyond}}), "out of range " + end.name);
    EXPECT_EQ(pack.set({{end.name, end.last}}), "");
    EXPECT_EQ(pack.get(end.name), end.last);
  }
}

TEST(Parameters, ASetAtOddsWithItselfIsRefusedByNameAndChangesNothing) {
  const std::vector<std::pair<Values, std::string>> cases{
      {{{release, 3751}}, std::string{"above "} + release + " " + trip},
      {{{trip, 3599}}, std::string{"above "} + release + " " + trip},
      {{{"charge_under_temperature.protection.release_c", -1}},
       "below charge_under_temperature.protection.release_c "
       "charge_under_temperature.protection.trip_c"},
      {{{"cell_under_voltage.protection.release_v", 3800}},
       std::string{"above cell_under_voltage.protection.release_v "} + trip},
      {{{"balancing.stop_spread_v", 31}}, "above balancing.stop_spread_v balancing.start_spread_v"},
      {{{"limiter.mode", 3}}, "out of range limiter.mode"},
      {{{"cells", 256 + 16}}, "out of range cells"}};
  TunedPack pack{tianpower_16s};
  for (auto [values, refusal] : cases) {
    values["capacity_ah"] = 200'000;
    EXPECT_EQ(pack.set(values), refusal);
    EXPECT_EQ(pack.get("capacity_ah"), 100'000);
  }
  pack.stage({});
  pack.write(0x520, {41, 0, 1});
  EXPECT_EQ(pack.commit(), "unknown fan.fitted");
  EXPECT_EQ(pack.hardware.erasures[0] + pack.hardware.erasures[1], 0U);
}

TEST(Parameters, ALateWarningIsRefusedByEnjieAndOnlyNotedByTianpower) {
  const std::string late = std::string{"above cell_over_voltage.warning.trip_v "} + trip;
  EXPECT_EQ(TunedPack{enjie_24s}.set({{trip, 2499}}), late);
  TunedPack pack{tianpower_16s};
  EXPECT_EQ(pack.set({}), "");
  EXPECT_EQ(pack.finding(0x506), late);
  EXPECT_EQ(pack.set({{"cell_over_voltage.warning.trip_v", 3700}}), "");
  EXPECT_EQ(pack.finding(0x506), "");
  EXPECT_EQ(pack.set({{"ambient_over_temperature.protection.enabled", 0}}), "");
  EXPECT_EQ(pack.finding(0x506), "off ambient_over_temperature.protection.enabled");
}

TEST(Parameters, TakeEffectTogetherOnceStoredAndOutlastARestart) {
  TunedPack pack{tianpower_16s};
  pack.set_cell(0, 3560_mV);
  pack.stage({{trip, 3550}, {release, 3400}, {"cell_over_voltage.protection.delay_s", 4000}});
  pack.run(10s);
  EXPECT_TRUE(pack.charges());
  const auto before = pack.hardware.flash;
  EXPECT_TRUE(pack.write(0x510, {3}));
  EXPECT_EQ(pack.hardware.flash, before) << "the reply must not wait for the flash";
  EXPECT_FALSE(pack.write(0x510, {1})) << "busy";
  EXPECT_EQ(pack.commit(), "") << "the first reply was lost";
  pack.run(4s);
  EXPECT_FALSE(pack.charges());

  pack.power_on();
  EXPECT_EQ(pack.read(0x501), 1);
  EXPECT_TRUE(pack.takes(4s, [&] { return pack.protects(Condition::cell_over_voltage); }));
  EXPECT_EQ(pack.get(trip, 0x3000), 3750);
  pack.stage({}, 2);
  EXPECT_EQ(pack.commit(), "");
  pack.power_on();
  EXPECT_EQ(pack.get(trip), 3750);
}

TEST(Parameters, ReachTheGaugeAndTheFrontEnd) {
  TunedPack pack{jbd_4s};
  EXPECT_EQ(pack.set({{"capacity_ah", 280'000}, {"short_circuit.trip_a", 880'000}}), "");
  EXPECT_EQ(pack.hardware.short_circuit_level, 880_A);
  EXPECT_EQ(pack.status().gauge.full, 280_Ah);
  EXPECT_NEAR(pack.read(0x0A), 5000, 10);
  EXPECT_FALSE(pack.write(0x407, {10'001}));
  EXPECT_TRUE(pack.write(0x407, {6000, 123}));
  pack.run(1s);
  pack.power_on();
  EXPECT_NEAR(pack.read(0x0A), 6000, 10);
  EXPECT_EQ(pack.read(0x0E), 123);
}

TEST(Parameters, ACountThatLeavesACellUnwatchedStopsThePack) {
  for (const Profile* board : {&enjie_24s, &jbd_4s, &tianpower_16s}) {
    TunedPack pack{*board};
    EXPECT_EQ(pack.set({{"cells", board->defaults.cells - 1}}), "");
    pack.run(2s);
    EXPECT_TRUE(pack.protects(Condition::voltage_sensor_failure)) << board->name;
    EXPECT_FALSE(pack.charges());
    EXPECT_EQ(pack.set({{"cells", board->defaults.cells}}), "");
    EXPECT_FALSE(pack.protects(Condition::voltage_sensor_failure)) << board->name;
  }
}

TEST(Parameters, ARestartInMidEditIsNotTakenForSuccess) {
  TunedPack pack{tianpower_16s};
  pack.stage({{trip, 3700}});
  pack.power_on();
  EXPECT_EQ(pack.commit(), "not begun");
  EXPECT_FALSE(pack.write(0x520, {2, 0}));
}

TEST(Parameters, TheSameSetAgainWearsNothing) {
  TunedPack pack{tianpower_16s};
  for (int round = 0; round < 3; ++round) {
    EXPECT_EQ(pack.set({{trip, 3700}}), "");
  }
  EXPECT_EQ(pack.hardware.erasures[0] + pack.hardware.erasures[1], 1U);
}

TEST(Parameters, APowerCutAtAnyByteLeavesTheOldSetOrTheNew) {
  TunedPack pack{jbd_4s};
  pack.set({{"capacity_ah", 50'000}});
  pack.set({{"capacity_ah", 60'000}, {trip, 3600}});
  const auto flash = pack.hardware.flash;
  bool stored = false;
  std::size_t bytes = 0;
  for (; !stored; ++bytes) {
    pack.hardware.flash = flash;
    pack.hardware.flash_fails_after = bytes;
    ParameterStore store{pack.hardware, jbd_4s, jbd_4s.defaults};
    store.obey(native::ParameterCommand::begin);
    store.stage(native::Parameter::capacity, 70'000);
    store.stage(native::Parameter{0x8112}, 3700);
    store.obey(native::ParameterCommand::commit);
    while (store.state() == native::ParameterState::committing) {
      stored = store.work();
    }
    const ParameterStore restarted{pack.hardware, jbd_4s, jbd_4s.defaults};
    ASSERT_EQ(restarted.in_force().capacity, stored ? 70_Ah : 60_Ah) << bytes;
    ASSERT_EQ(restarted.in_force().rules[4].trip.steps, stored ? 3700 : 3600) << bytes;
  }
  EXPECT_GT(bytes, 2048U + 6 * pack.places.size());
}

TEST(Parameters, ADamagedStoreFallsBackAndSaysSo) {
  TunedPack pack{tianpower_16s};
  pack.set({{trip, 3700}});
  pack.set({{trip, 3650}});
  const auto state_after_restart = [&pack] {
    pack.power_on();
    return std::tuple{pack.get(trip), pack.read(0x501), pack.warns(Condition::storage_failure)};
  };
  pack.hardware.flash[flash_page_words + 30] ^= 1;
  EXPECT_EQ(state_after_restart(), std::tuple(3700, 2, true));
  pack.hardware.flash[30] ^= 1;
  EXPECT_EQ(state_after_restart(), std::tuple(3750, 3, true));
  EXPECT_EQ(pack.set({}), "");
  EXPECT_FALSE(pack.warns(Condition::storage_failure));
  EXPECT_EQ(state_after_restart(), std::tuple(3750, 1, false));

  pack.hardware.flash_fails_after = 100;
  EXPECT_EQ(pack.set({{trip, 3700}}), "store failed");
  EXPECT_EQ(pack.get(trip), 3750);
  EXPECT_TRUE(pack.warns(Condition::storage_failure));
}

TEST(Parameters, AStoredSetOfVersionOneLoadsInFirmwareWithOthers) {
  TunedPack pack{tianpower_16s};
  // 3700 mV, and a parameter that no firmware has. The CRC-32 is from Python's zlib.
  const auto page =
      std::to_array<std::uint16_t>({1, 2, 0, 7, 0x8112, 0, 3700, 0x7000, 0, 5, 0xA067, 0x0809});
  std::ranges::copy(page, pack.hardware.flash.begin());
  pack.power_on();
  EXPECT_EQ(pack.read(0x501), 1);
  EXPECT_EQ(pack.get(trip), 3700);
  EXPECT_EQ(pack.get(release), 3600);
}

}  // namespace
}  // namespace cabinetd::firmware
