#include "tests/agents/bench_pack.hpp"

// Registers are typed from docs/register-map.md.
namespace cabinetd::firmware {
namespace {

using Words = std::vector<std::uint16_t>;

class History : public ::testing::Test {
 protected:
  Words record(std::uint32_t sequence) {
    pack.write(0x604, {sequence >> 16, sequence});
    return pack.read(0x610, 38);
  }
  std::uint32_t newest() { return pack.read_double(0x600); }
  Words events_after(std::uint32_t sequence) {
    Words events;
    while (sequence < newest()) {
      events.push_back(record(++sequence)[4]);
    }
    return events;
  }
  void trip_and_release() {
    pack.set_cell(0, 3760_mV);
    pack.advance(2s);
    pack.set_cell(0, 3300_mV);
    pack.advance(2s);
  }

  BenchPack pack{tianpower_16s};
};

TEST_F(History, HoldsATripAndItsReleaseWithTheirTimeAndValues) {
  EXPECT_EQ(pack.ask("00 10 0402 0002 04 6B00 0000"), "");
  pack.in.cell_temperatures = {21_degC, 18_degC, 30_degC, 22_degC};
  pack.in.mosfet_temperature = 40_degC;
  pack.in.ambient_temperature = 15_degC;
  pack.set_cell(2, 2490_mV);
  pack.flow(-20_A, 1s);
  pack.run(4s);
  pack.set_cell(2, 3300_mV);
  pack.flow(0_A, 1s);
  EXPECT_EQ(events_after(0), (Words{0x0500, 0x0301, 0x0101, 0x0401, 0x0201}));

  const Words trip = record(2);
  EXPECT_EQ(Words(trip.begin(), trip.begin() + 8),
            (Words{0, 2, 0x6B00, 1, 0x0301, 0x0001, 5199, 0x10000 - 2000}));
  EXPECT_NEAR(trip[8], 5000, 100);
  EXPECT_NEAR(trip[9], 500, 10);
  EXPECT_EQ(Words(trip.begin() + 10, trip.begin() + 18),
            (Words{180, 300, 400, 150, 3300, 3300, 2490, 3300}));
  EXPECT_EQ(trip[14 + 16], 0xFFFF);
  EXPECT_EQ(record(4)[3], 5);
  EXPECT_EQ(record(6), Words(38));
}

TEST_F(History, ARecordMadeBeforeTheClockWasSetSaysSo) {
  pack.write(0x402, {0x6B00, 0});
  pack.power_on();
  pack.run(100s);
  EXPECT_EQ(pack.read_double(0x402), 0U);
  trip_and_release();
  const Words made = record(newest());
  EXPECT_EQ(join_words(made[2], made[3]), 104U);
  EXPECT_EQ(made[5] & 0x100, 0x100);
  EXPECT_FALSE(pack.write(0x402, {0x6B00}) || pack.write(0x403, {1})) << "half a time";
}

TEST_F(History, NotesWhatPeopleDoAndKeepsAPeriodicLog) {
  pack.write(0x404, {0, 1, 5});
  pack.run(6s);
  pack.write(0x510, {1});
  pack.write(0x520, {44, 0x0001, 0xD4C0});  // Every 120 s.
  pack.write(0x510, {3});
  pack.run(1s);
  pack.run(250s);
  EXPECT_EQ(events_after(1), (Words{0x0700, 0x0800, 0x0600, 0x0900, 0x0900}));
}

TEST_F(History, AChatteringConditionIsRationedAndHidesNoOther) {
  for (int round = 0; round < 6 * 900; ++round) {  // Six hours.
    trip_and_release();
  }
  EXPECT_EQ(newest(), 1U + 10 + 12);
  EXPECT_EQ(record(newest())[5] & 0x200, 0x200);
  pack.in.fire = true;
  pack.run(1s);
  EXPECT_EQ(record(newest())[4], 0x031D);
}

TEST_F(History, APackThatKeepsRestartingStopsWriting) {
  for (int round = 0; round < 40; ++round) {
    pack.power_on();
    trip_and_release();
  }
  const std::uint32_t written = newest();
  EXPECT_LT(written, 25U);
  pack.run(61s);
  EXPECT_EQ(events_after(written), (Words{0x0500, 0x0400}));
}

TEST_F(History, ASelectedRecordDoesNotChangeWhenAnotherArrives) {
  const Words first = record(newest());
  trip_and_release();
  EXPECT_EQ(pack.read(0x610, 38), first);
  pack.store_address(5);
  EXPECT_EQ(pack.ask("05 17 0610 0002 0604 0002 04 0000 0003"), "05170400000003");
}

HistoryRecord marked(std::uint32_t mark) {
  HistoryRecord record{};
  record.fill(low_word(mark));
  return record;
}

TEST(HistoryRing, AlwaysHoldsThreeHundredAndWearsItsPagesAlike) {
  HostHardware hardware;
  HistoryRing ring{hardware};
  EXPECT_EQ(ring.oldest(), 0U);
  for (std::uint32_t count = 1; count <= 1500; ++count) {
    ring.append(marked(count));
    ASSERT_GE(ring.newest() - ring.oldest() + 1, std::min(count, 300U));
    ASSERT_EQ(ring.read(ring.oldest()).back(), ring.oldest());
    ASSERT_EQ(ring.read(ring.oldest() - 1), HistoryRecord{});
  }
  const HistoryRing restarted{hardware};
  for (std::uint32_t sequence = 1201; sequence <= 1500; ++sequence) {
    EXPECT_EQ(restarted.read(sequence).back(), sequence);
  }
  const auto [least, most] =
      std::ranges::minmax(std::span{hardware.erasures}.subspan(first_history_page));
  EXPECT_LE(most - least, 1U);
  EXPECT_EQ(hardware.erasures[0] + hardware.erasures[1], 0U);
}

TEST(HistoryRing, APowerCutAtAnyByteCostsOnlyTheRecordBeingWritten) {
  HostHardware full;
  HistoryRing filler{full};
  constexpr std::uint32_t count = 360;  // So the next record begins a page that has been used.
  for (std::uint32_t mark = 1; mark <= count; ++mark) {
    filler.append(marked(mark));
  }
  // Every byte of two records. Of the erasure before them, one in each old record.
  for (std::size_t bytes = 0; bytes <= 2048 + 2 * 82; bytes += bytes < 2000 ? 80 : 1) {
    HostHardware hardware = full;
    HistoryRing ring{hardware};
    hardware.flash_fails_after = bytes;
    ring.append(marked(count + 1));
    ring.append(marked(count + 2));
    hardware.flash_fails_after.reset();

    HistoryRing restarted{hardware};
    ASSERT_EQ(restarted.newest(), count + (bytes < 2048 ? 0 : (bytes - 2048) / 82)) << bytes;
    ASSERT_EQ(restarted.read(restarted.newest()).back(), restarted.newest()) << bytes;
    restarted.append(marked(9999));
    ASSERT_EQ(restarted.read(restarted.newest()).back(), 9999) << bytes;
    ASSERT_EQ(restarted.read(count - 299).back(), count - 299) << bytes;
  }
}

}  // namespace
}  // namespace cabinetd::firmware
