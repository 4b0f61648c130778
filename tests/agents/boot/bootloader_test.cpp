#include <numeric>

#include "tests/agents/bench_pack.hpp"

// Frames are typed from docs/register-map.md, and the checksum is from Python's zlib.
namespace cabinetd::firmware {
namespace {

using testing::from_hex;
using testing::to_hex;

constexpr std::string_view enter = "F7 06 0700 0001";
constexpr std::string_view start = "F7 06 0700 0002";
/// Version 1.2 for jbd-4s, of the six bytes 01 to 06.
constexpr std::string_view header =
    "43424657 0100 0201 6A62642D347300000000000000000000 06000000 69923E09";
constexpr std::string_view first_piece = "F7 10 0720 0004 08 00000000 01020304";
constexpr std::string_view last_piece = "F7 10 0720 0003 06 00000004 0506";
constexpr std::string_view bad_value = "F79003";

class Boot : public ::testing::Test {
 protected:
  void enter_bootloader() {
    EXPECT_EQ(pack.ask(enter), "F70607000001");
    pack.run(200ms);
    ASSERT_TRUE(pack.in_bootloader());
  }
  std::string send_header(std::string_view bytes = header) {
    return pack.ask("F7 10 0710 0010 20" + std::string{bytes});
  }
  /// The state, and the bytes stored.
  std::string progress() { return pack.ask("F7 04 0701 0003").substr(6); }
  [[nodiscard]] bool mosfets_are_open() const {
    return !pack.out.mosfet_closed.charge && !pack.out.mosfet_closed.discharge &&
           !pack.out.limiter && !pack.out.precharge;
  }

  BenchPack pack{jbd_4s};
  HostSlot& slot = pack.hardware.slot;
};

TEST_F(Boot, TakesAnImageWithEveryRequestSentTwice) {
  pack.run(1s);
  ASSERT_TRUE(pack.discharges());
  pack.ask(enter);
  EXPECT_TRUE(mosfets_are_open());
  enter_bootloader();
  for (const std::string& request :
       {std::string{enter}, "F7 10 0710 0010 20" + std::string{header}, std::string{first_piece},
        "F7 10 0710 0010 20" + std::string{header}, std::string{last_piece}}) {
    const std::string expected = to_hex(ByteView{from_hex(request)}.first(6));
    EXPECT_EQ(pack.ask(request), expected);
    EXPECT_EQ(pack.ask(request), expected);
  }
  EXPECT_EQ(progress(), "000200000006");
  EXPECT_EQ(to_hex(ByteView{slot.bytes}.first(8)), "010203040506FFFF");
  EXPECT_EQ(to_hex(ByteView{slot.bytes}.last(32)), to_hex(from_hex(header)));
  EXPECT_EQ(slot.operations, 2U + 3 + 16);

  for (int twice = 0; twice < 2; ++twice) {
    EXPECT_EQ(pack.ask(start), "F70607000002");
    pack.run(1s);
  }
  EXPECT_TRUE(pack.discharges());
  EXPECT_EQ(pack.read(0x0109), 0x0102);
  EXPECT_EQ(pack.read_double(0x0112), 0x093E9269U);
}

TEST_F(Boot, SaysWhoItIsAndThatItMeasuresNothing) {
  const auto identity = pack.read(0x0100, 8);
  const auto board = pack.read(0x010A, 8);
  const std::uint16_t tag = pack.read(0x0001);
  enter_bootloader();
  EXPECT_EQ(pack.read(0x0100, 8), identity);
  EXPECT_EQ(pack.read(0x010A, 8), board);
  EXPECT_EQ(pack.read(0x0109), 0xFFFF);
  std::vector<std::uint16_t> live{1, tag, 0, 0x2000, 0, 0, 0, 0, 0xFFFF, 0x8000};
  live.resize(0x11, 0xFFFF);
  live.resize(0x17, 0x8000);
  live.resize(0x37, 0xFFFF);
  EXPECT_EQ(pack.read(0, 0x37), live);
  EXPECT_EQ(pack.ask("F7 04 0037 0001"), "F78402");
  EXPECT_EQ(pack.ask("F7 06 0401 0003"), "F78602");
  EXPECT_EQ(pack.ask("F6 04 0300 0001"), "");
}

TEST_F(Boot, KeepsItsAddressPassesTheChainOnAndLeavesTheStoreAlone) {
  pack.store_address(7);
  pack.ask("07 06 0700 0001");
  pack.run(200ms);
  const auto store = pack.hardware.store;
  EXPECT_EQ(pack.ask("07 04 0003 0001"), "0704022000");
  EXPECT_TRUE(pack.hardware.chain_output);
  EXPECT_EQ(pack.ask("F7 17 0107 0001 0210 0009 12 00000005 00112233445566778899AABB 0009"),
            "F717020009");
  pack.run(10ms);
  EXPECT_EQ(pack.address(), 9);
  EXPECT_FALSE(pack.hardware.chain_output);
  pack.hardware.chain_input = true;
  pack.run(10ms);
  EXPECT_TRUE(pack.hardware.chain_output);
  pack.hardware.dip = 3;
  EXPECT_EQ(pack.address(), 3);
  EXPECT_EQ(pack.hardware.store, store);
}

TEST_F(Boot, RefusesAnUnfitHeaderBeforeItErases) {
  enter_bootloader();
  for (const char* unfit : {
           "43424658 0100 0201 6A62642D347300000000000000000000 06000000 00000000",
           "43424657 0200 0201 6A62642D347300000000000000000000 06000000 00000000",
           "43424657 0100 0201 6A62642D347378000000000000000000 06000000 00000000",
           "43424657 0100 0201 6A62642D340000000000000000000000 06000000 00000000",
           "43424657 0100 0201 6A62642D347300000000000000000000 00000000 00000000",
           "43424657 0100 0201 6A62642D347300000000000000000000 07000000 00000000",
           "43424657 0100 0201 6A62642D347300000000000000000000 E2BF0000 00000000",
       }) {
    EXPECT_EQ(send_header(unfit), bad_value) << unfit;
    EXPECT_EQ(pack.ask(first_piece), bad_value);
  }
  EXPECT_EQ(pack.ask("F7 10 0710 0002 04 43424657"), bad_value);
  pack.run(10ms);
  EXPECT_EQ(slot.operations, 0U);
}

TEST_F(Boot, RefusesDataOutOfPlaceAndAStartOfHalfAnImage) {
  enter_bootloader();
  send_header();
  EXPECT_EQ(pack.ask(last_piece), bad_value);
  pack.ask(first_piece);
  for (const char* misplaced :
       {"F7 10 0720 0004 08 00000002 03040506", "F7 10 0720 0004 08 00000004 05060708",
        "F7 10 0720 0003 06 FFFFFFFE 0506", "F7 10 0720 0002 04 00000004",
        "F7 10 0720 0001 02 0000"}) {
    EXPECT_EQ(pack.ask(misplaced), bad_value) << misplaced;
  }
  EXPECT_EQ(progress(), "000100000004");
  EXPECT_EQ(pack.ask(start), "F78603");
  pack.run(10min);
  EXPECT_TRUE(pack.in_bootloader());
}

TEST_F(Boot, NamesAWrongChecksumAndAFailedFlashAndThenBeginsAfresh) {
  enter_bootloader();
  send_header();
  pack.ask(first_piece);
  pack.ask("F7 10 0720 0003 06 00000004 0507");
  EXPECT_EQ(progress(), "000400000006");

  send_header();
  slot.fails_at = slot.operations + 2;
  pack.ask(first_piece);
  EXPECT_EQ(progress(), "000300000000");
  EXPECT_EQ(pack.ask(start), "F78603");

  slot.fails_at.reset();
  send_header();
  pack.ask(first_piece);
  pack.ask(last_piece);
  EXPECT_EQ(progress(), "000200000006");
}

TEST_F(Boot, GoesBackToItsWholeImageAfterAMinuteThoughPolled) {
  enter_bootloader();
  send_header();
  for (int second = 0; second < 59; ++second) {
    pack.run(1s);
    ASSERT_EQ(pack.read(0x0003), 0x2000);
  }
  pack.run(2s);
  ASSERT_FALSE(pack.in_bootloader());
  EXPECT_TRUE(pack.discharges());
  EXPECT_EQ(slot.operations, 0U);
}

TEST_F(Boot, StartsNoImageWithABitChanged) {
  Bytes program(3000);
  std::iota(program.begin(), program.end(), std::uint8_t{0});
  slot.install(make_update_file("jbd-4s", 1, program));
  std::vector<std::size_t> offsets{0, 1500, 2999};
  for (std::size_t offset = 49120; offset < 49152; ++offset) {
    offsets.push_back(offset);
  }
  for (const std::size_t offset : offsets) {
    slot.bytes[offset] ^= 0x10;
    pack.power_on();
    EXPECT_TRUE(pack.in_bootloader()) << offset;
    slot.bytes[offset] ^= 0x10;
  }
  pack.power_on();
  EXPECT_FALSE(pack.in_bootloader());
  slot.install(make_update_file("lingbo-13s", 1, program));
  pack.power_on();
  EXPECT_TRUE(pack.in_bootloader());
}

TEST_F(Boot, StaysWithItsMosfetsOpenAfterThreeShortLivesButNotAfterLongOnes) {
  for (int crash = 0; crash < 5; ++crash) {
    pack.run(31s);
    pack.reset();
    ASSERT_FALSE(pack.in_bootloader());
  }
  for (int crash = 0; crash < 3; ++crash) {
    ASSERT_FALSE(pack.in_bootloader());
    pack.run(25s);
    ASSERT_TRUE(pack.discharges());
    pack.reset();
  }
  EXPECT_TRUE(pack.in_bootloader());
  EXPECT_TRUE(mosfets_are_open());
}

TEST_F(Boot, ABroadcastTakesNoPackOffTheBusbar) {
  pack.run(1s);
  pack.ask("00 06 0700 0001");
  pack.run(1s);
  ASSERT_FALSE(pack.in_bootloader());
  EXPECT_TRUE(pack.discharges());
}

TEST_F(Boot, TheApplicationFirstStoresItsSocAndASetThatIsBeingCommitted) {
  pack.flow(-50_A, 40s);
  pack.flow(0_A, 1s);
  const std::uint16_t soc = pack.read(0x000A);
  ASSERT_GT(soc, 4900);  // Or it would have been stored anyway.
  ASSERT_LT(soc, 4960);
  pack.write(0x0510, {1});
  pack.write(0x0510, {3});
  pack.ask(enter);
  while (!pack.in_bootloader()) {
    pack.advance(200ms);
  }
  pack.ask(start);
  pack.run(20ms);
  EXPECT_NEAR(pack.read(0x000A), soc, 5);
  EXPECT_EQ(pack.read(0x0501), 1);
}

}  // namespace
}  // namespace cabinetd::firmware
