#include <gtest/gtest.h>

#include "tests/protocols/inverter/rs485/asking.hpp"
#include "tests/support/sample_cabinet.hpp"

namespace cabinetd::testing {
namespace {

/// Where a protocol keeps a number: the request that fetches it, and its place in the reply.
struct Field {
  Bytes request;
  std::size_t offset = 0;
  std::size_t size = 2;
};

Field holding(int number) { return {read_request(number, 1)}; }
Field input(int number) { return {read_request(number, 1, 4)}; }
Field info(std::uint8_t command, std::size_t offset, std::size_t size = 2) {
  return {pylon_request(command), offset, size};
}

struct Bits {
  Field field;
  int mask = 0;
};

/// One way of reading a battery, typed from the protocol's description.
struct Terms {
  std::string_view protocol;
  Field current;
  Current current_unit;
  std::optional<Field> discharge_current;  ///< Where `current` tells only of charging.
  std::optional<Field> soc;
  Field charge_voltage;
  std::optional<Field> discharge_voltage;
  Voltage voltage_unit;
  PerDirection<Field> limit;
  Current limit_unit;
  int largest_limit = 32767;
  PerDirection<Bits> allowed;
  bool bits_mean_stop = false;
  std::optional<Bits> fire;
  std::optional<Bits> no_packs;
  std::vector<Field> protections;
};

Terms growatt_terms(std::string_view protocol) {
  return {.protocol = protocol,
          .current = holding(0x17),
          .current_unit = 10_mA,
          .soc = holding(0x15),
          .charge_voltage = holding(0x21),
          .voltage_unit = 10_mV,
          .limit = {holding(0x19), holding(0x23)},
          .limit_unit = 10_mA,
          .allowed = {{holding(0x13), 0x40}, {holding(0x13), 0x20}}};
}

std::vector<Terms> all_terms() {
  Terms growatt = growatt_terms("growatt-rs485");
  growatt.fire = {holding(0x14), 0x0200};
  growatt.no_packs = {holding(0x24), 0x0010};
  growatt.protections = {holding(0x14), holding(0x24)};
  return {
      growatt,
      growatt_terms("smk-gt-rs485"),
      {.protocol = "pylon-rs485",
       .current = info(0x61, 2),
       .current_unit = 10_mA,
       .soc = info(0x61, 4, 1),
       .charge_voltage = info(0x63, 0),
       .discharge_voltage = info(0x63, 2),
       .voltage_unit = 1_mV,
       .limit = {info(0x63, 4), info(0x63, 6)},
       .limit_unit = 100_mA,
       .allowed = {{info(0x63, 8, 1), 0x80}, {info(0x63, 8, 1), 0x40}},
       .fire = {{info(0x62, 3, 1), 0x08}},
       .no_packs = {{info(0x62, 1, 1), 0x10}},
       .protections = {info(0x62, 2)}},
      {.protocol = "pylon-rs485",
       .current = info(0x42, 46),
       .current_unit = 100_mA,
       .charge_voltage = info(0x92, 1),
       .discharge_voltage = info(0x92, 3),
       .voltage_unit = 1_mV,
       .limit = {info(0x92, 5), info(0x92, 7)},
       .limit_unit = 100_mA,
       .allowed = {{info(0x92, 9, 1), 0x80}, {info(0x92, 9, 1), 0x40}},
       .fire = {{info(0x44, 26, 1), 0xF0}},
       .no_packs = {{info(0x44, 26, 1), 0xF0}},
       .protections = {info(0x44, 20, 3), info(0x44, 25, 3), info(0x44, 28, 1)}},
      {.protocol = "pace-rs485",
       .current = holding(0),
       .current_unit = 10_mA,
       .soc = holding(2),
       .charge_voltage = holding(37),
       .voltage_unit = 100_mV,
       .limit = {holding(38), holding(39)},
       .limit_unit = 100_mA,
       .allowed = {{holding(11), 0x0400}, {holding(11), 0x0800}},
       .fire = {{holding(11), 0x0010}},
       .no_packs = {{holding(11), 0x0020}},
       .protections = {holding(10), {read_request(11, 1), 1, 1}}},
      {.protocol = "voltronic-rs485",
       .current = holding(0x30),
       .current_unit = 100_mA,
       .discharge_current = holding(0x31),
       .soc = holding(0x33),
       .charge_voltage = holding(0x70),
       .discharge_voltage = holding(0x71),
       .voltage_unit = 100_mV,
       .limit = {holding(0x72), holding(0x73)},
       .limit_unit = 100_mA,
       .largest_limit = 65535,
       .allowed = {{holding(0x74), 0x80}, {holding(0x74), 0x40}},
       .fire = {{holding(0x3B), 0x4000}},
       .no_packs = {{holding(0x3C), 0x0001}},
       .protections = {holding(0x39), holding(0x3B), holding(0x3C), holding(0x60), holding(0x68)}},
      {.protocol = "epever-rs485",
       .current = input(0x3102),
       .current_unit = 10_mA,
       .soc = input(0x3106),
       .charge_voltage = holding(0x9002),
       .discharge_voltage = holding(0x9001),
       .voltage_unit = 10_mV,
       .limit = {holding(0x9005), holding(0x9007)},
       .limit_unit = 10_mA,
       .largest_limit = 65535,
       .allowed = {{input(0x3127), 0x8000}, {input(0x3127), 0x4000}},
       .bits_mean_stop = true,
       .fire = {{input(0x3127), 0x0008}},
       .no_packs = {{input(0x3127), 0x0004}},
       .protections = {input(0x310F), input(0x3110), input(0x3112), input(0x3127)}},
  };
}

/// An inverter that reads `state` in those terms.
struct Reader {
  const Terms& terms;
  CabinetState state = sample_cabinet();
  InverterQuirks quirks{.pylon_discharge_limit_negative = false};
  Instant now{};

  Totals& totals() { return *state.last_totals; }
  [[nodiscard]] BatteryView view() const { return view_for(state, quirks, 100_pct, now).value(); }
  [[nodiscard]] int read(const Field& field) const {
    const Bytes reply = reply_to(terms.protocol, field.request, view(), quirks);
    return number_at(payload_of(terms.protocol, reply), field.offset, field.size);
  }
  [[nodiscard]] bool has(const Bits& bits) const {
    return (read(bits.field) & bits.mask) == bits.mask;
  }
  [[nodiscard]] Current current() const {
    const int steps = terms.discharge_current ? read(terms.current) - read(*terms.discharge_current)
                                              : static_cast<std::int16_t>(read(terms.current));
    return steps * terms.current_unit;
  }
  [[nodiscard]] Current limit(Direction direction) const {
    return read(terms.limit[direction]) * terms.limit_unit;
  }
  [[nodiscard]] bool allowed(Direction direction) const {
    return has(terms.allowed[direction]) != terms.bits_mean_stop;
  }
};

class Rs485Contract : public ::testing::TestWithParam<std::size_t> {
 protected:
  const Terms terms_ = all_terms().at(GetParam());
  Reader inverter_{terms_};
  const ::testing::ScopedTrace trace_{__FILE__, __LINE__, terms_.protocol};
};

INSTANTIATE_TEST_SUITE_P(All, Rs485Contract, ::testing::Range<std::size_t>(0, all_terms().size()));

TEST(Rs485Registry, EveryPluginIsUnderContract) {
  const std::vector<Terms> terms = all_terms();
  for (const Rs485Protocol* protocol : rs485_protocols()) {
    EXPECT_GE(std::ranges::count(terms, protocol->name, &Terms::protocol), 1) << protocol->name;
    EXPECT_TRUE(protocol->accepted.charge.holds(55.2_V) &&
                protocol->accepted.discharge.holds(46.4_V));
  }
  EXPECT_FALSE(find_rs485_protocol("pylon-rs485")->accepted.charge.holds(65.6_V));
  EXPECT_EQ(find_rs485_protocol("pylon-can"), nullptr);
}

TEST_P(Rs485Contract, StopStopsItsOwnDirectionOnly) {
  for (const Direction stopped : both_directions) {
    Reader inverter{terms_};
    inverter.state.limits.current(stopped) = 0_A;
    for (const Direction direction : both_directions) {
      EXPECT_EQ(inverter.allowed(direction), direction != stopped);
      EXPECT_EQ(inverter.limit(direction), inverter.state.limits.current(direction));
    }
    inverter.quirks.stop_current = 1_A;
    EXPECT_EQ(inverter.limit(stopped), 1_A);
    EXPECT_FALSE(inverter.allowed(stopped));
  }
}

TEST_P(Rs485Contract, ChargingIsPositiveAndRoundsToTheNearest) {
  for (const int sign : {1, -1}) {
    inverter_.totals().current = sign * 12'398_mA;
    EXPECT_EQ(inverter_.current(), sign * 12.4_A);
  }
}

TEST_P(Rs485Contract, LimitsRoundToTheSafeSide) {
  inverter_.state.limits = {55'299_mV, 99'999_mA, 46'401_mV, 99'999_mA};
  for (const Direction direction : both_directions) {
    EXPECT_EQ(inverter_.limit(direction), 100_A - terms_.limit_unit);
  }
  EXPECT_EQ(inverter_.read(terms_.charge_voltage) * terms_.voltage_unit,
            55.3_V - terms_.voltage_unit);
  if (terms_.discharge_voltage) {
    EXPECT_EQ(inverter_.read(*terms_.discharge_voltage) * terms_.voltage_unit,
              46.4_V + terms_.voltage_unit);
  }
}

TEST_P(Rs485Contract, SocIsEmptyOrFullOnlyWhenTrue) {
  for (const auto& [soc, shown] :
       {std::pair{0_pct, 0}, {0.01_pct, 1}, {61_pct, 61}, {99.99_pct, 99}, {100_pct, 100}}) {
    inverter_.totals().soc = soc;
    for (const std::optional<Charge> full : {std::optional{279'910_mAh}, {50'000_Ah}, {}}) {
      inverter_.totals().full = full;
      const double percent = terms_.soc ? inverter_.read(*terms_.soc)
                                        : 100.0 * inverter_.read(info(0x42, 57, 3)) /
                                              inverter_.read(info(0x42, 60, 3));
      EXPECT_EQ(percent, shown);
    }
  }
}

TEST_P(Rs485Contract, TwentyLargePacksWrapNothing) {
  inverter_.state.limits.charge_current = 4000_A;
  inverter_.state.limits.discharge_current = 4000_A;
  const Current largest_current = terms_.discharge_current ? 4000_A : 32767 * terms_.current_unit;
  for (const Direction direction : both_directions) {
    EXPECT_EQ(inverter_.limit(direction),
              std::min(4000_A, terms_.largest_limit * terms_.limit_unit));
    inverter_.totals().current = flowing(direction, 4000_A);
    EXPECT_GE(flowing(direction, inverter_.current()), largest_current);
  }
}

TEST_P(Rs485Contract, WithNoPacksOrOldDataEverythingStops) {
  Reader gone{terms_};
  gone.state.totals.reset();
  Reader stale{terms_};
  stale.now += std::chrono::seconds{4};
  for (const Reader& inverter : {gone, stale}) {
    for (const Direction direction : both_directions) {
      EXPECT_FALSE(inverter.allowed(direction));
      EXPECT_EQ(inverter.limit(direction), 0_A);
    }
    EXPECT_EQ(inverter.current(), 0_A);
    EXPECT_EQ(inverter.read(terms_.charge_voltage) * terms_.voltage_unit, 55.2_V);
    EXPECT_TRUE(!terms_.soc || inverter.read(*terms_.soc) == 61);
    EXPECT_TRUE(!terms_.no_packs ||
                (inverter.has(*terms_.no_packs) && !inverter_.has(*terms_.no_packs)));
  }
}

TEST_P(Rs485Contract, FireShowsButOnePacksTroubleIsNoProtection) {
  inverter_.state.warnings = ConditionSet::from_bits(~std::uint64_t{0});
  for (const Field& protection : terms_.protections) {
    EXPECT_EQ(inverter_.read(protection), 0) << to_hex(protection.request);
  }
  EXPECT_TRUE(inverter_.allowed(Direction::charge) && inverter_.allowed(Direction::discharge));
  inverter_.state.alarms = {Condition::fire};
  EXPECT_TRUE(!terms_.fire || inverter_.has(*terms_.fire));
}

TEST_P(Rs485Contract, WritesChangeNothing) {
  for (const Bytes& write :
       {rtu("01 10 00 13 00 01 02 00 00"), rtu("01 10 00 26 00 02 04 00 00 00 00"),
        rtu("01 06 00 74 00 00"), rtu("01 10 90 05 00 01 02 00 00"), pylon_request(0x64),
        pylon_request(0x94, 2, from_hex("02 0000 0000 0000 0000")), pylon_request(0x95, 2, {2})}) {
    const auto reply = find_rs485_protocol(terms_.protocol)->answer(write, inverter_.view(), {});
    EXPECT_TRUE(!reply || !(reply->holds_limits || reply->holds_measurements));
    for (const Direction direction : both_directions) {
      EXPECT_TRUE(inverter_.allowed(direction));
      EXPECT_EQ(inverter_.limit(direction), inverter_.state.limits.current(direction));
    }
  }
}

TEST_P(Rs485Contract, RepliesSayWhetherTheyHoldLimits) {
  const auto answer = find_rs485_protocol(terms_.protocol)->answer;
  const Rs485Reply limits = answer(terms_.limit.charge.request, sample_view(), {}).value();
  const Rs485Reply measurements =
      answer(terms_.soc.value_or(terms_.current).request, sample_view(), {}).value();
  EXPECT_TRUE(limits.holds_limits && !limits.holds_measurements);
  EXPECT_TRUE(measurements.holds_measurements && !measurements.holds_limits);
}

TEST_P(Rs485Contract, OtherDevicesAndBrokenFramesGetSilence) {
  Bytes corrupt = terms_.current.request;
  corrupt[3] ^= 1;
  for (const Bytes& request :
       {corrupt, Bytes{}, read_request(0x15, 1, 3, 2), read_request(0x15, 1, 3, 0),
        read_request(0x3100, 41, 4, 3), pylon_request(0x42, 3), pylon_request(0x00)}) {
    EXPECT_EQ(to_hex(reply_to(terms_.protocol, request, sample_view())), "") << to_hex(request);
  }
}

}  // namespace
}  // namespace cabinetd::testing
