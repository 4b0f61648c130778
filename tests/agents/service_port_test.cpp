#include "protocols/pack/exchange.hpp"
#include "tests/agents/bench_pack.hpp"

// Requests and the layout of replies are typed from JBD's protocol sheet.
namespace cabinetd::firmware {
namespace {

class ServiceUart : public ::testing::Test {
 protected:
  std::string ask(std::string_view request) {
    return testing::to_hex(pack.answer_service(testing::from_hex(request)));
  }
  static std::string hex(std::string_view spaced) {
    return testing::to_hex(testing::from_hex(spaced));
  }
  static PackReading decoded(BenchPack& from, std::string_view request) {
    const StockFamily& jbd = stock_family("jbd");
    const Bytes bytes = testing::from_hex(request);
    return decode_exchange(jbd, stock_variant(jbd, "plain"), bytes, from.answer_service(bytes))
        .draft()
        .reading;
  }

  static constexpr std::string_view status = "DD A5 03 00 FF FD 77";
  static constexpr std::string_view cells = "DD A5 04 00 FF FC 77";
  BenchPack pack{jbd_4s};
};

TEST_F(ServiceUart, AnswersTheThreeReadCommands) {
  EXPECT_EQ(ask(status), hex("DD 03 00 1B 0528 0000 1388 2710 0000 0000 0000 0000 0000"
                             "01 32 03 04 02 0BA5 0BA5 FD4A 77"));
  EXPECT_EQ(ask(cells), hex("DD 04 00 08 0CE4 0CE4 0CE4 0CE4 FC38 77"));
  EXPECT_EQ(ask("DD A5 05 00 FF FB 77"), hex("DD 05 00 06 6A62642D3473 FDF6 77"));
}

TEST_F(ServiceUart, RefusesWritesAndOtherCommands) {
  EXPECT_EQ(ask("DD 5A E1 02 0002 FF1B 77"), hex("DD E1 81 00 FF7F 77"));
  EXPECT_EQ(ask("DD 5A 00 02 5678 FF30 77"), hex("DD 00 81 00 FF7F 77"));
  EXPECT_EQ(ask("DD A5 10 00 FFF0 77"), hex("DD 10 80 00 FF80 77"));
  pack.run(1s);
  EXPECT_TRUE(pack.charges() && pack.discharges());
}

TEST_F(ServiceUart, FindsARequestAmongNoiseAndInPieces) {
  const std::string reply = ask(cells);
  EXPECT_EQ(ask("DD A5 04 00 FF FD 77" + reply), "") << "a bad checksum, and its own echo";
  EXPECT_EQ(ask("77 DD 5A 00 FF DD A5 04"), "");
  EXPECT_EQ(ask("00 FF FC 77"), reply);
}

TEST_F(ServiceUart, IsReadRightByTheDecoderOfRealBoards) {
  for (const Profile* board : all_boards()) {
    BenchPack other{*board, [](Parameters& all) { all.capacity = 800_Ah; }};
    other.run(6s);
    other.in.cell_temperatures.fill(-25.5_degC);
    other.flow(-4.2_A, 6s);
    const PackReading reading = decoded(other, status);
    EXPECT_EQ(reading.current, -4.2_A) << board->name;
    EXPECT_EQ(reading.full, 800_Ah);
    EXPECT_EQ(reading.soc, 50_pct);
    EXPECT_EQ(reading.enabled.discharge, false);
    EXPECT_TRUE(reading.protections.has(Condition::discharge_under_temperature));
    EXPECT_FALSE(reading.protections.has(Condition::discharge_over_temperature));
    EXPECT_EQ(reading.temperatures.size(), board->cell_probes);
    EXPECT_EQ(reading.temperatures.at(0).value, -25.5_degC);
    EXPECT_EQ(decoded(other, cells).cells, std::vector(other.parameters.cells, other.in.cells[0]));
  }
}

}  // namespace
}  // namespace cabinetd::firmware
