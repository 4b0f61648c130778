#include <algorithm>

#include <gtest/gtest.h>

#include "protocols/inverter/can/can_detector.hpp"
#include "protocols/inverter/can/describe.hpp"
#include "tests/protocols/inverter/can/frame_text.hpp"
#include "tests/support/sample_cabinet.hpp"

namespace cabinetd::testing {
namespace {

using namespace std::chrono_literals;

/// What a protocol sends for the sample cabinet, worked out from the makers' tables, and the frames
/// that differ for twenty packs of 300 Ah at 200 A each.
struct Expected {
  Payloads sample;
  Payloads large;
};

const std::map<std::string_view, Expected>& expectations() {
  const std::string limits = "2802D007210CD001";
  const std::string large_limits = "2802FF7FFF7FD001";
  const std::string all_clear = "AAAAAA02AAAAAA02";
  const std::string cabinetd = "636162696E657464";
  const auto with_details = [](Payloads payloads) {
    payloads.insert({{0x372, "0400000000000000"},
                     {0x373, "E20CF20C28012D01"},
                     {0x374, "5030322043303500"},
                     {0x375, "5030332043313100"},
                     {0x376, "5030312054303200"},
                     {0x377, "5030342054303100"},
                     {0x379, "9001000000000000"}});
    return payloads;
  };
  // clang-format off
  static const std::map<std::string_view, Expected> table{
      {"pylon-can", {
        {{0x351, limits}, {0x355, "3D006300"}, {0x356, "AA144CFBF500"}, {0x359, "0000000004504E"},
         {0x35C, "C000"}, {0x35E, "50594C4F4E202020"}},
        {{0x351, large_limits}, {0x356, "AA140080F500"}, {0x359, "0000000014504E"}}}},
      {"pylon-v2-can", {
        with_details({{0x351, limits}, {0x355, "3D00630000000000"}, {0x356, "AA144CFBF5000000"},
                      {0x359, "0000000004504E00"}, {0x35A, all_clear}, {0x35C, "C000000000000000"},
                      {0x35E, "50594C4F4E202020"}}),
        {{0x351, large_limits}, {0x356, "AA140080F5000000"}, {0x359, "0000000014504E00"},
         {0x372, "1400000000000000"}, {0x375, "5032302043313600"}, {0x379, "7017000000000000"}}}},
      {"growatt-can", {
        {{0x311, "022807D00C210163"}, {0x312, "0000000004000040"}, {0x313, "14AAFB4C01133D63"},
         {0x314, "5FA09C400010000C"}, {0x319, "C00CF20CE22B1500"}, {0x320, "4344010100000000"}},
        {{0x311, "02287FFF7FFF0163"}, {0x312, "00000000140000FE"}, {0x313, "14AA800001133D63"},
         {0x314, "9CABFFFF0010000C"}, {0x319, "C00CF20CE2FE1500"}}}},
      {"victron-can", {
        with_details({{0x351, limits}, {0x355, "3D006300E8170000"}, {0x356, "AA144CFBF5000000"},
                      {0x35A, all_clear}, {0x35E, cabinetd}, {0x35F, "0000000090010000"},
                      {0x360, "0000000000000000"}, {0x370, cabinetd}, {0x371, "0000000000000000"}}),
        {{0x351, large_limits}, {0x356, "AA140080F5000000"}, {0x35F, "0000000070170000"},
         {0x372, "1400000000000000"}, {0x375, "5032302043313600"}, {0x379, "7017000000000000"}}}},
      {"sma-can", {
        {{0x351, limits}, {0x355, "3D006300E817FFFF"}, {0x356, "AA144CFBF500FFFF"},
         {0x35A, all_clear}, {0x35E, cabinetd}, {0x35F, "FFFFFFFF9001FFFF"}},
        {{0x351, "2802E02EE02ED001"}, {0x356, "AA140080F500FFFF"}, {0x35F, "FFFFFFFF7017FFFF"}}}},
      {"sofar-can", {
        {{0x351, limits}, {0x355, "3D006300E8170000"}, {0x356, "AA144CFBF5000C00"},
         {0x359, "0000000004504E00"}, {0x35A, all_clear}, {0x35E, cabinetd},
         {0x35F, "0000000090010000"}},
        {{0x351, large_limits}, {0x356, "AA140080F5000C00"}, {0x359, "0000000014504E00"},
         {0x35F, "0000000070170000"}}}},
      {"solis-can", {
        {{0x351, limits}, {0x355, "3D00630000000000"}, {0x356, "AA144CFBF5000000"},
         {0x359, "0000000000000000"}, {0x35C, "C000000000000000"}, {0x35E, "50594C4F4E209001"}},
        {{0x351, large_limits}, {0x356, "AA140080F5000000"}, {0x35E, "50594C4F4E207017"}}}},
      {"luxpower-can", {
        {{0x351, limits}, {0x355, "3D006300F20CE20C"}, {0x356, "AA144CFB1301E100"},
         {0x359, "0000000004900100"}, {0x35C, "C0000C0000000000"}, {0x35E, cabinetd}},
        {{0x351, large_limits}, {0x356, "AA1400801301E100"}, {0x359, "0000000014701700"}}}},
      {"solark-can", {
        {{0x351, limits}, {0x355, "3D00630000000000"}, {0x356, "AA144CFBF5000000"},
         {0x359, "0000000004504E00"}, {0x35C, "C000000000000000"}, {0x35E, cabinetd},
         {0x379, "9001000000000000"}},
        {{0x351, large_limits}, {0x356, "AA140080F5000000"}, {0x359, "0000000014504E00"},
         {0x379, "7017000000000000"}}}},
  };
  // clang-format on
  return table;
}

BatteryView view_of(const CabinetState& state, const InverterQuirks& quirks = {},
                    Instant now = {}) {
  return view_for(state, quirks, 100_pct, now).value();
}

std::string bytes_at(const std::string& payload, std::size_t first, std::size_t count) {
  return payload.substr(2 * first, 2 * count);
}

class CanContract : public ::testing::TestWithParam<const CanProtocol*> {
 protected:
  static Payloads sent(const BatteryView& view) { return sent_by(GetParam()->name, view); }

  /// A 16-bit field, at its place in Growatt's frames or at its place in everyone else's.
  struct At {
    std::uint32_t id;
    std::size_t offset;
  };
  static int field(const BatteryView& view, At usual, At growatt) {
    const Payloads payloads = sent(view);
    return static_cast<std::int16_t>(
        payloads.contains(growatt.id)
            ? big_endian_u16(from_hex(payloads.at(growatt.id)), growatt.offset)
            : little_endian_u16(from_hex(payloads.at(usual.id)), usual.offset));
  }
  static int limit(const BatteryView& view, Direction direction) {
    const std::size_t offset = direction == Direction::charge ? 2 : 4;
    return field(view, {0x351, offset}, {0x311, offset});
  }
  static int charge_voltage(const BatteryView& view) { return field(view, {0x351, 0}, {0x311, 0}); }
  static int current(const BatteryView& view) { return field(view, {0x356, 2}, {0x313, 2}); }
  static int soc(const BatteryView& view) {
    const int word = field(view, {0x355, 0}, {0x313, 6});
    return sent(view).contains(0x313) ? word >> 8 : word;
  }

  static void expect_enables(const BatteryView& view, Direction direction, bool expected) {
    const bool charge = direction == Direction::charge;
    for (const auto& [id, payload] : sent(view)) {
      const Bytes bytes = from_hex(payload);
      if (id == 0x35C || id == 0x319) {
        EXPECT_EQ((bytes[0] & (charge ? 0x80 : 0x40)) != 0, expected) << payload;
      } else if (id == 0x311) {
        EXPECT_EQ((bytes[7] & (charge ? 0x40 : 0x20)) != 0, expected) << payload;
      }
    }
  }

  /// Leaves out the pairs that Victron ignores: general, contactor and short circuit.
  static bool shows_alarm(const BatteryView& view) {
    const Payloads payloads = sent(view);
    if (payloads.contains(0x35A)) {
      const Bytes bytes = from_hex(payloads.at(0x35A));
      return ((bytes[0] & 0x54) | (bytes[1] & 0x55) | (bytes[2] & 0x41) | (bytes[3] & 0x01)) != 0;
    }
    return field(view, {0x359, 0}, {0x312, 0}) != 0;
  }
};

TEST_P(CanContract, SendsItsOwnFramesAndNoOthers) {
  EXPECT_EQ(sent(sample_view()), expectations().at(GetParam()->name).sample);
  EXPECT_EQ(GetParam()->encode(sample_view(), {}).size(), sent(sample_view()).size());
  EXPECT_EQ(find_can_protocol(GetParam()->name), GetParam());
  for (const CanFrame& frame : GetParam()->encode(sample_view(), {})) {
    EXPECT_FALSE(frame.extended || is_inverter_frame(frame)) << frame.id;
    EXPECT_NE(describe(GetParam()->name, frame), "not decoded") << frame.id;
  }
}

TEST_P(CanContract, CarriesAsMuchOfTheMakersNameAsItClaims) {
  const auto sent_as = [](const std::string& name) {
    return sent_by(GetParam()->name, sample_view(), {.maker_name = name});
  };
  const std::string longest(GetParam()->maker_name_width, 'A');
  EXPECT_NE(sent_as(longest), sent_as(longest.substr(1) + 'B'));
  EXPECT_EQ(sent_as(longest), sent_as(longest + 'B'));
}

TEST_P(CanContract, TwentyLargePacksSaturateAndNeverWrap) {
  BatteryView view = sample_view();
  view.packs = {.known = 20, .online = 20};
  view.limits.charge_current = view.limits.discharge_current = 20 * 200_A;
  view.totals.current = -20 * 200_A;
  view.totals.full = 20 * 300_Ah;
  view.totals.remaining = 3672_Ah;
  view.totals.cell_voltage.highest.place = {1, 20, 20, 16};
  Expected expected = expectations().at(GetParam()->name);
  expected.large.merge(expected.sample);
  EXPECT_EQ(sent(view), expected.large);
  view.totals.current = 20 * 200_A;
  EXPECT_EQ(current(view), 32767);
}

TEST_P(CanContract, StopsOneDirectionAloneAndOnlyInItsLimitFrames) {
  for (const Direction stopped : both_directions) {
    const Direction other = stopped == Direction::charge ? Direction::discharge : Direction::charge;
    CabinetState state = sample_cabinet();
    state.limits.current(stopped) = 0_A;
    const BatteryView view = view_of(state);
    EXPECT_EQ(limit(view, stopped), 0);
    EXPECT_EQ(limit(view, other), limit(sample_view(), other));
    EXPECT_EQ(charge_voltage(view), 552);
    expect_enables(view, stopped, false);
    expect_enables(view, other, true);

    std::vector<std::uint32_t> changed;
    for (const auto& [id, payload] : sent(view)) {
      if (payload != sent(sample_view()).at(id)) {
        changed.push_back(id);
      }
    }
    EXPECT_TRUE(std::ranges::equal(changed, GetParam()->limit_ids));

    const BatteryView trickle = view_of(state, {.stop_current = 100_mA});
    EXPECT_EQ(limit(trickle, stopped), 1);
    expect_enables(trickle, stopped, false);
  }
}

TEST_P(CanContract, RoundsLimitsInwardsAndMeasurementsToTheNearest) {
  BatteryView view = sample_view();
  view.limits = {55.299_V, 200.099_A, 46.301_V, 310.599_A};
  view.totals.voltage = 52.896_V;
  view.totals.current = -120.36_A;
  EXPECT_EQ(sent(view), sent(sample_view()));
  view.totals.current = 120.36_A;
  EXPECT_EQ(current(view), 1204);
}

TEST_P(CanContract, ShowsFullAndEmptyOnlyWhenTheyAre) {
  BatteryView view = sample_view();
  for (const auto& [exact, shown] : std::map<Ratio, int>{
           {0_pct, 0}, {0.01_pct, 1}, {49.5_pct, 50}, {99.99_pct, 99}, {100_pct, 100}}) {
    view.totals.soc = exact;
    EXPECT_EQ(soc(view), shown);
  }
}

TEST_P(CanContract, ShowsEveryAlarmAndTurnsNoWarningIntoOne) {
  for (const ConditionName& entry : condition_names) {
    BatteryView view = sample_view();
    view.warnings = {entry.condition};
    EXPECT_FALSE(shows_alarm(view)) << entry.name;
    std::swap(view.warnings, view.alarms);
    EXPECT_TRUE(shows_alarm(view)) << entry.name;
  }
}

TEST_P(CanContract, StopsAndAlarmsWithNoPacksOrOldData) {
  CabinetState deserted = sample_cabinet();
  deserted.totals.reset();
  for (const BatteryView& view : {view_of(deserted), view_of(sample_cabinet(), {}, Instant{4s})}) {
    for (const Direction direction : both_directions) {
      EXPECT_EQ(limit(view, direction), 0);
      expect_enables(view, direction, false);
    }
    EXPECT_EQ(current(view), 0);
    EXPECT_EQ(charge_voltage(view), 552);
    EXPECT_EQ(soc(view), 61);
    EXPECT_TRUE(shows_alarm(view));
    EXPECT_EQ(sent(view).size(), sent(sample_view()).size());
  }
}

INSTANTIATE_TEST_SUITE_P(Every, CanContract,
                         ::testing::ValuesIn(can_protocols().begin(), can_protocols().end()),
                         [](const auto& instance) {
                           std::string name{instance.param->name};
                           std::ranges::replace(name, '-', '_');
                           return name;
                         });

TEST(CanPlugins, PutEachConditionInItsDocumentedPlace) {
  struct Row {
    Condition condition;
    std::string pylon, growatt, sma;
  };
  for (const Row& row : std::initializer_list<Row>{
           {Condition::cell_over_voltage, "0200", "1000", "A5AAAA02"},
           {Condition::cell_under_voltage, "0400", "0800", "99AAAA02"},
           {Condition::pack_over_voltage, "0200", "0400", "A5AAAA02"},
           {Condition::pack_under_voltage, "0400", "0200", "99AAAA02"},
           {Condition::discharge_over_temperature, "0800", "0080", "69AAAA02"},
           {Condition::charge_over_temperature, "0800", "0040", "A9A6AA02"},
           {Condition::discharge_under_temperature, "1000", "0020", "A9A9AA02"},
           {Condition::charge_under_temperature, "1000", "0010", "A99AAA02"},
           {Condition::discharge_over_current, "8000", "8000", "A96AAA02"},
           {Condition::charge_over_current, "0001", "4000", "A9AAA902"},
       }) {
    SCOPED_TRACE(name_of(row.condition));
    BatteryView view = sample_view();
    view.alarms = {row.condition};
    EXPECT_EQ(bytes_at(sent_by("pylon-can", view)[0x359], 0, 4), row.pylon + "0000");
    EXPECT_EQ(bytes_at(sent_by("growatt-can", view)[0x312], 0, 4), row.growatt + "0000");
    EXPECT_EQ(sent_by("sma-can", view)[0x35A], row.sma + "AAAAAA02");
    std::swap(view.alarms, view.warnings);
    EXPECT_EQ(bytes_at(sent_by("pylon-can", view)[0x359], 0, 4), "0000" + row.pylon);
    EXPECT_EQ(bytes_at(sent_by("growatt-can", view)[0x312], 0, 4), "0000" + row.growatt);
    EXPECT_EQ(sent_by("sma-can", view)[0x35A], "AAAAAA02" + row.sma);
  }
}

TEST(CanPlugins, PutTheRarerAlarmsInTheirDocumentedPlaces) {
  for (const auto& [condition, pylon, growatt, sma] :
       {std::tuple{Condition::short_circuit, "8000", "2000", "A96A9A02"},
        {Condition::cell_imbalance, "0008", "0004", "A9AAAA01"},
        {Condition::precharge_failure, "0008", "0100", "A9AA6602"},
        {Condition::mosfet_over_temperature, "0800", "0080", "69AAAA02"},
        {Condition::fire, "0008", "0008", "A9AA6A02"}}) {
    SCOPED_TRACE(name_of(condition));
    BatteryView view = sample_view();
    view.alarms = {condition};
    EXPECT_EQ(bytes_at(sent_by("pylon-can", view)[0x359], 0, 2), pylon);
    EXPECT_EQ(bytes_at(sent_by("growatt-can", view)[0x312], 0, 2), growatt);
    EXPECT_EQ(bytes_at(sent_by("sma-can", view)[0x35A], 0, 4), sma);
    EXPECT_EQ(sent_by("growatt-can", view)[0x311], "022807D00C210167") << "the flags are valid";
  }
}

TEST(CanPlugins, ShowALostPackAsAWarningExceptToSolArk) {
  BatteryView view = sample_view();
  view.warnings = {Condition::pack_offline};
  EXPECT_EQ(sent_by("pylon-can", view)[0x359], "0000000804504E");
  EXPECT_EQ(sent_by("growatt-can", view)[0x312], "0000000104000040");
  EXPECT_EQ(sent_by("victron-can", view)[0x35A], "AAAAAA02A9AA6A02");
  EXPECT_EQ(sent_by("solark-can", view)[0x359], "0000000004504E00");
  view.alarms = {Condition::no_packs};
  EXPECT_EQ(sent_by("solark-can", view)[0x359], "0008000804504E00");
}

TEST(CanPlugins, CarryChargeRequestsAndChemistry) {
  BatteryView view = sample_view();
  view.requests = {.full = true};
  EXPECT_EQ(sent_by("pylon-can", view)[0x35C], "C800");
  view.requests = {.forced = true};
  view.chemistry = Chemistry::lto;
  EXPECT_EQ(sent_by("pylon-can", view)[0x35C], "F000");
  EXPECT_EQ(bytes_at(sent_by("growatt-can", view)[0x319], 0, 1), "E2");
  EXPECT_EQ(sent_by("victron-can", view)[0x360], "FF00000000000000");
}

TEST(CanPlugins, InventNothingForWhatIsUnknown) {
  BatteryView view = sample_view();
  view.totals.soh.reset();
  view.totals.remaining.reset();
  view.totals.full.reset();
  view.totals.mean_cycles.reset();
  EXPECT_EQ(sent_by("sma-can", view)[0x355], "3D00FFFFE817FFFF");
  EXPECT_EQ(sent_by("sma-can", view)[0x35F], "FFFFFFFFFFFFFFFF");
  EXPECT_EQ(sent_by("pylon-can", view)[0x355], "3D006400");
  EXPECT_EQ(sent_by("growatt-can", view)[0x314], "0000000000100000");
  EXPECT_EQ(sent_by("victron-can", view)[0x35F], "00000000");
  EXPECT_FALSE(sent_by("victron-can", view).contains(0x379));
}

TEST(CanPlugins, ObeyQuirks) {
  const InverterQuirks quirks{.maker_name = "LONGER THAN 8", .solark_voltage_unit = 100_mV};
  EXPECT_EQ(sent_by("solark-can", sample_view(), quirks)[0x356], "11024CFBF5000000");
  EXPECT_EQ(sent_by("pylon-can", sample_view(), quirks)[0x356], "AA144CFBF500");
  EXPECT_EQ(sent_by("pylon-can", sample_view(), quirks)[0x35E], "4C4F4E4745522054");
  EXPECT_EQ(sent_by("solis-can", sample_view(), quirks)[0x35E], "4C4F4E4745529001");
}

TEST(CanPlugins, KeepInsideSmasRangesOnTheSafeSide) {
  const auto limits_sent = [](Voltage charge, Voltage discharge, Voltage battery) {
    BatteryView view = sample_view();
    view.limits = {charge, 100_A, discharge, 100_A};
    view.totals.voltage = battery;
    return sent_by("sma-can", view)[0x351];
  };
  EXPECT_EQ(limits_sent(66_V, 38_V, 52_V), "7602E803E8039A01");
  EXPECT_EQ(limits_sent(56_V, 49_V, 52_V), "3002E803E803E001");
  EXPECT_EQ(limits_sent(56_V, 49_V, 49_V), "3002E8030000E001");
  EXPECT_EQ(limits_sent(40_V, 36_V, 40_V), "9A010000E8039A01");
  EXPECT_EQ(find_can_protocol("sma-can")->shortest_period, 200ms);
}

}  // namespace
}  // namespace cabinetd::testing
