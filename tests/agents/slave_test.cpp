#include <random>

#include "tests/agents/bench_pack.hpp"

// Frames are typed from docs/register-map.md.
namespace cabinetd::firmware {
namespace {

std::string hex(std::string_view spaced) { return testing::to_hex(testing::from_hex(spaced)); }

class Slave : public ::testing::Test {
 protected:
  static constexpr std::string_view id = "0011 2233 4455 6677 8899 AABB ";

  /// Reads registers 0 to 3.
  std::string claim(const std::string& token, const std::string& address,
                    std::string_view whom = id) {
    return pack.ask("F7 17 0000 0004 0210 0009 12" + token + std::string{whom} + address);
  }
  bool found(const std::string& token, const std::string& control = "0000") {
    return !pack.ask("F7 17 0100 0009 0200 0003 06" + token + control).empty();
  }
  std::string flags() { return pack.ask("05 03 0003 0001").substr(6); }
  void trip_charge() {
    pack.set_cell(0, 3760_mV);
    pack.run(1s);
  }

  BenchPack pack{tianpower_16s, [](Parameters& all) { all.limiter.mode = LimiterMode::off; }};
};

class AddressedSlave : public Slave {
 protected:
  AddressedSlave() { pack.store_address(5); }
};

TEST_F(Slave, AnswersAWholeFrameWithItsCrc) {
  pack.store_address(1);
  // The request is the one that Modbus manuals use to show the CRC.
  EXPECT_EQ(testing::to_hex(pack.answer(testing::from_hex("01 03 0000 0001 840A"))),
            hex("01 03 02 0001 7984"));
  EXPECT_TRUE(pack.answer(testing::from_hex("01 03 0000 0001 840B")).empty());
  EXPECT_TRUE(pack.answer(testing::from_hex("01")).empty());
}

TEST_F(AddressedSlave, GivesTheLiveBlock) {
  pack.set_cell(1, 3310_mV);
  pack.in.cell_temperatures = {25_degC, 51_degC, -1.5_degC, 0_degC};
  pack.in.mosfet_temperature = 40_degC;
  pack.flow(-12.34_A, 2s);
  EXPECT_EQ(pack.ask("05 04 0002 0008"), hex("05 04 10 0110 0002 00000780 00000100 14A1 FB2E"));
  EXPECT_EQ(
      pack.ask("05 03 000B 000F"),
      hex("05 03 1E 2710 01F4 03E8 0000 03B6 03B6 00FA 01FE FFF1 0000 0190 00FA 0CE4 0CEE 0CE4"));
  EXPECT_EQ(pack.ask("05 03 0026 0002"), hex("05 03 04 0CE4 FFFF"));
  EXPECT_EQ(pack.ask("05 03 0000 0037").size(), 2U * (3 + 110));
}

TEST_F(AddressedSlave, GivesTheIdentityBlock) {
  EXPECT_EQ(pack.ask("05 03 0100 0012"),
            hex("05 03 24 0001" + std::string{id} +
                "0005 0003 0001 7469 616E 706F 7765 722D 3136 7300 0000"));
}

TEST_F(AddressedSlave, SaturatesAndSaysWhatItDoesNotKnow) {
  pack.flow(-400_A, 10ms);
  EXPECT_EQ(pack.ask("05 03 0009 0001"), hex("05 03 02 8001"));
  pack.in.cell_temperatures[0] = -50_degC;
  pack.in.front_end_silent = true;
  pack.power_on();
  EXPECT_EQ(pack.ask("05 03 0008 0006"), hex("05 03 0C FFFF 8000 FFFF FFFF FFFF FFFF"));
  EXPECT_EQ(pack.ask("05 03 0011 0001"), hex("05 03 02 8000"));
  EXPECT_EQ(pack.ask("05 03 0017 0001"), hex("05 03 02 FFFF"));
}

TEST(Registers, SixProbesShowTheirExtremesAndMissingOnesAreUnknown) {
  BenchPack enjie{enjie_24s};
  enjie.in.cell_temperatures = {20_degC, 21_degC, 22_degC, 23_degC, 40_degC, 10_degC};
  enjie.run(10ms);
  EXPECT_EQ(enjie.ask("F7 03 0011 0004"), hex("F7 03 08 00C8 00D2 0064 0190"));
  EXPECT_EQ(BenchPack{jbd_4s}.ask("F7 03 0011 0006"),
            hex("F7 03 0C 00FA 00FA 8000 8000 00FA 8000"));
}

TEST_F(AddressedSlave, RefusesWithTheRightException) {
  for (const auto& [request, reply] : std::initializer_list<std::pair<const char*, const char*>>{
           {"05 01 0000 0001", "05 81 01"},
           {"05 03 0036 0002", "05 83 02"},
           {"05 03 FFFF 0002", "05 83 02"},
           {"05 03 0300 0001", "05 83 02"},
           {"05 04 0000 0000", "05 84 03"},
           {"05 03 0000 007E", "05 83 03"},
           {"05 06 0003 0001", "05 86 02"},
           {"05 06 0107 00F6", "05 86 03"},
           {"05 06 0400 0004", "05 86 03"},
           {"05 06 0401 0000", "05 86 03"},
           {"05 10 0400 0002 02 0001", "05 90 03"},
           {"05 10 0400 0002 04 0003 7777", "05 90 03"},
           {"05 17 0100 0009 0200 0003 06 00000001 0000", "05 97 02"},
       }) {
    EXPECT_EQ(pack.ask(request), hex(reply)) << request;
  }
  EXPECT_EQ(flags(), "0003") << "a refused write changes nothing";
}

TEST_F(AddressedSlave, IsSilentForOthersAndForReplies) {
  for (const char* frame :
       {"06 03 0000 0001", "F7 03 0000 0001", "00 03 0000 0001", "05 03 02 0001", "05 83 02",
        "05 10 0400 0001", "00 06 0107 0009", "00 2B 0E01"}) {
    EXPECT_EQ(pack.ask(frame), "") << frame;
  }
  EXPECT_EQ(pack.address(), 5);
}

TEST_F(Slave, WhileBlankAnswersAt247AndKeepsAnAddressOverAPowerCut) {
  EXPECT_EQ(pack.ask("F7 06 0107 0009"), hex("F7 06 0107 0009"));
  pack.power_on();
  EXPECT_EQ(pack.ask("F7 03 0107 0001"), "");
  EXPECT_EQ(pack.ask("09 03 0107 0001"), hex("09 03 02 0009"));
}

TEST_F(Slave, KeepsTheOldAddressIfPowerFailsAtAnyByteOfAWrite) {
  for (std::size_t bytes = 0; bytes < 5; ++bytes) {
    pack.hardware.store_fails_after.reset();
    pack.store_address(4);
    pack.store_address(5);
    pack.hardware.store_fails_after = bytes;
    pack.store_address(6);
    pack.run(10ms);
    EXPECT_TRUE(pack.warns(Condition::storage_failure));
    pack.power_on();
    EXPECT_EQ(pack.address(), 5) << bytes;
  }
}

TEST_F(Slave, KeepsTheLatestAddressAsTheSequenceNumberWraps) {
  for (int round = 0; round < 600; ++round) {
    const auto address = static_cast<std::uint8_t>(1 + round % 7);
    pack.store_address(address);
    pack.power_on();
    ASSERT_EQ(pack.address(), address);
  }
}

TEST_F(Slave, IsFoundUntilClaimedAndAgainUnderAnotherToken) {
  EXPECT_EQ(pack.ask("F7 17 0100 0009 0200 0003 06 0000000A 0000"),
            hex("F7 17 12 0001" + std::string{id} + "0000 0003"));
  EXPECT_EQ(claim("0000000A", "0005", "0011 2233 4455 6677 8899 AABC"), "");
  EXPECT_EQ(claim("0000000A", "0005").substr(0, 10), hex("F7 17 08 0001"));
  EXPECT_FALSE(found("0000000A"));
  EXPECT_EQ(flags(), "0003");
  EXPECT_TRUE(found("0000000B"));
  EXPECT_TRUE(found("0000000A"));
  EXPECT_EQ(flags(), "0003") << "an unclaimed pack still answers on its address";
}

TEST_F(Slave, LosesItsClaimOnRestartOnAnAddressWriteAndOnAStrangersClaim) {
  claim("0000000A", "0005");
  pack.power_on();
  EXPECT_TRUE(found("0000000A"));
  claim("0000000A", "0005");
  pack.ask("05 06 0107 0005");
  EXPECT_TRUE(found("0000000A"));
  claim("0000000A", "0005");
  claim("0000000B", "0006", "0000 0000 0000 0000 0000 0001");
  EXPECT_TRUE(found("0000000A"));
}

TEST_F(Slave, ARepeatedClaimDoesNotWearTheStore) {
  claim("0000000A", "0005");
  const auto before = pack.hardware.store;
  claim("0000000B", "0005");
  EXPECT_EQ(pack.hardware.store, before);
}

TEST_F(Slave, AnswersOnlyASearchForItsPrefix) {
  const auto search = [&](std::uint16_t bits, const native::SearchKey& key) {
    Bytes tail;
    append_big_endian(tail, bits);
    for (const std::uint16_t word : key) {
      append_big_endian(tail, word);
    }
    return !pack.ask("F7 17 0100 0009 0200 000B 16 0000000A" + testing::to_hex(tail)).empty();
  };
  const native::SearchKey own = native::search_key_of(pack.hardware.id);
  for (std::uint16_t bit = 0; bit < 128; ++bit) {
    native::SearchKey other = own;
    other[bit / 16] ^= static_cast<std::uint16_t>(0x8000 >> bit % 16);
    EXPECT_TRUE(search(bit, other)) << bit;
    EXPECT_FALSE(search(bit + 1, other)) << bit;
  }
  EXPECT_TRUE(search(128, own));
  EXPECT_FALSE(search(129, own));
}

TEST_F(Slave, IgnoresAMalformedSearchOrClaim) {
  claim("0000000A", "0005");
  EXPECT_FALSE(found("00000000"));
  EXPECT_FALSE(found("0000000B", "0001")) << "its prefix is missing";
  EXPECT_EQ(pack.ask("F7 17 0100 0009 0200 0002 04 0000000B"), "");
  EXPECT_EQ(pack.ask("F7 17 0100 007D 0200 0003 06 0000000B 0000"), "");
  EXPECT_EQ(pack.ask("F7 17 0000 0004 0210 0002 04 0000000B"), "");
  EXPECT_EQ(claim("0000000B", "00F6"), "");
  EXPECT_EQ(claim("00000000", "0006"), "");
  EXPECT_FALSE(found("0000000A")) << "and keeps its claim";
  EXPECT_EQ(pack.address(), 5);
}

TEST_F(Slave, FollowsTheChain) {
  const auto set_input = [&](bool busy) {
    pack.hardware.chain_input = busy;
    pack.follow_chain();
  };
  set_input(true);
  EXPECT_FALSE(found("0000000A"));
  EXPECT_TRUE(found("0000000A", "8000"));
  claim("0000000A", "0005");
  EXPECT_EQ(flags(), "0603");
  set_input(true);
  EXPECT_TRUE(pack.hardware.chain_output);
  set_input(false);
  EXPECT_FALSE(pack.hardware.chain_output);
  EXPECT_EQ(flags(), "0403");
  found("0000000B");
  set_input(false);
  EXPECT_TRUE(pack.hardware.chain_output);
  EXPECT_EQ(flags(), "0003");
}

TEST_F(Slave, TakesItsDipAddressOverAnyOther) {
  pack.store_address(9);
  pack.hardware.dip = 5;
  claim("0000000A", "0007");
  EXPECT_EQ(flags(), "0103");
  pack.hardware.dip = 0;
  EXPECT_EQ(pack.address(), 9);
}

TEST_F(AddressedSlave, WhenParkedAnswersOnlySearchesAndClaims) {
  pack.hardware.dip = 5;
  EXPECT_NE(claim("0000000A", "0000"), "");
  trip_charge();
  for (const char* frame : {"05 03 0000 0001", "F7 03 0000 0001", "F6 03 0300 0001"}) {
    EXPECT_EQ(pack.ask(frame), "") << frame;
  }
  EXPECT_TRUE(found("0000000B"));
  pack.power_on();
  EXPECT_EQ(pack.address(), 5);
  pack.hardware.dip = 0;
  EXPECT_EQ(pack.address(), 0);
}

TEST_F(AddressedSlave, CallsForAttentionUntilItsFlagsAreRead) {
  pack.set_cell(0, 3760_mV);
  EXPECT_TRUE(pack.takes(1s, [&] { return !pack.ask("F6 03 0300 0001").empty(); }));
  EXPECT_EQ(pack.ask("F6 04 0300 0001"), hex("F6 04 02 05 02"));
  EXPECT_EQ(pack.ask("F6 03 0301 0001"), "");
  EXPECT_EQ(pack.ask("F6 03 0300 0002"), "");
  pack.ask("05 03 0100 0009");
  pack.set_cell(0, 3300_mV);
  pack.run(10ms);
  EXPECT_EQ(pack.ask("F6 03 0300 0001"), hex("F6 03 02 05 03")) << "though it has closed again";
  flags();
  EXPECT_EQ(pack.ask("F6 03 0300 0001"), "");

  pack.in.short_circuit = true;
  pack.run(10ms);
  EXPECT_EQ(pack.ask("F6 03 0301 0001"), hex("F6 03 02 05 01"));
  claim("0000000A", "0005");
  EXPECT_EQ(pack.ask("F6 03 0301 0001"), "");
}

TEST_F(Slave, WithNoAddressCallsForNoAttention) {
  trip_charge();
  EXPECT_EQ(pack.ask("F6 03 0300 0001"), "");
}

TEST_F(AddressedSlave, HoldsUntilTenSecondsAfterTheLastRequestToIt) {
  EXPECT_EQ(pack.ask("05 06 0400 0001"), hex("05 06 0400 0001"));
  EXPECT_EQ(pack.ask("F6 03 0300 0001"), "");
  pack.run(9s);
  EXPECT_EQ(flags(), "0042");
  pack.run(5s);
  pack.ask("06 03 0000 0001");
  EXPECT_TRUE(pack.takes(5s, [&] { return pack.charges(); }));
  EXPECT_EQ(pack.ask("00 10 0400 0001 02 0002"), "");
  EXPECT_EQ(flags(), "0081");
  EXPECT_EQ(pack.ask("05 17 0400 0002 0400 0001 02 0003"), hex("05 17 04 0003 0000"));
}

TEST_F(AddressedSlave, NoOrderClosesAMosfetAgainstAProtection) {
  pack.in.short_circuit = true;
  pack.run(10ms);
  for (const char* order : {"0400 0003", "0400 0000", "0401 0001", "0401 0002", "0401 0003"}) {
    pack.ask(std::string{"05 06"} + order);
    pack.run(3s);
    EXPECT_FALSE(pack.discharges() || pack.out.precharge) << order;
  }
}

TEST_F(AddressedSlave, IsSwitchedOffAndOnByBroadcast) {
  pack.ask("00 06 0401 0002");
  EXPECT_EQ(pack.ask("F6 03 0300 0001"), "");
  pack.run(1h);
  EXPECT_EQ(flags(), "0800");
  pack.ask("00 06 0401 0003");
  EXPECT_EQ(flags(), "0003");
}

TEST_F(AddressedSlave, IsMarkedFull) {
  pack.set_cells(3450_mV);
  pack.run(10ms);
  EXPECT_EQ(pack.ask("05 10 0401 0001 02 0001"), hex("05 10 0401 0001"));
  EXPECT_EQ(pack.ask("05 03 000A 0001"), hex("05 03 02 2710"));
}

TEST_F(AddressedSlave, GivesOnlyWellFormedRepliesToRandomFrames) {
  std::mt19937 random{1};
  const Bytes likely = testing::from_hex("00 00 00 00 01 01 02 03 04 06 09 10 12 17 FF");
  int replies = 0;
  for (int round = 0; round < 50'000; ++round) {
    Bytes frame{Bytes{5, 0, 246, 247}[random() % 4]};
    for (auto left = 1 + random() % 16; left > 0; --left) {
      frame.push_back(likely[random() % likely.size()]);
    }
    const ByteView reply = pack.answer(modbus::with_crc(frame));
    replies += reply.empty() ? 0 : 1;
    ASSERT_TRUE(reply.empty() || (modbus::ends_in_good_crc(reply) && reply[0] == frame[0] &&
                                  frame[0] != 0 && (reply[1] & 0x7F) == frame[1]));
  }
  EXPECT_GT(replies, 1000);
}

}  // namespace
}  // namespace cabinetd::firmware
