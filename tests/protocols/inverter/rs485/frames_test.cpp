#include <gtest/gtest.h>

#include "protocols/inverter/rs485/describe.hpp"
#include "tests/protocols/inverter/rs485/asking.hpp"
#include "tests/support/sample_cabinet.hpp"

namespace cabinetd::testing {
namespace {

using enum Condition;
using Words = std::vector<int>;

class Rs485Frames : public ::testing::Test {
 protected:
  [[nodiscard]] Bytes payload(std::string_view protocol, const Bytes& request) const {
    return payload_of(protocol, reply_to(protocol, request, view_, quirks_));
  }
  [[nodiscard]] Words words(std::string_view protocol, int start, int count,
                            std::uint8_t function = 3) const {
    const Bytes bytes = payload(protocol, read_request(start, count, function));
    Words words;
    for (std::size_t offset = 0; offset < bytes.size(); offset += 2) {
      words.push_back(number_at(bytes, offset));
    }
    return words;
  }
  void expect_info(std::uint8_t command, std::string_view hex) const {
    EXPECT_EQ(to_hex(payload("pylon-rs485", pylon_request(command))), to_hex(from_hex(hex)));
  }
  void expect_reply(std::string_view protocol, const Bytes& request, const Bytes& reply) const {
    EXPECT_EQ(to_hex(reply_to(protocol, request, view_, quirks_)), to_hex(reply));
  }

  BatteryView view_ = sample_view();
  InverterQuirks quirks_;
};

TEST_F(Rs485Frames, PylonSystemCommands) {
  expect_info(0x61,
              "CEA4 D0F8 3D 000C 000F 63 62 0CF2 0002 0CE2 0002 0BA0 0BBE 0002 0B8C 0002"
              "0BD7 0BF5 0002 0BC3 0002 0B87 0B91 0002 0B7D 0002");
  expect_info(0x62, "00 00 00 00");
  expect_info(0x63, "D7A0 B540 07D0 0C21 C0");
  view_.requests = {.forced = true, .full = true};
  view_.warnings = {cell_over_voltage, cell_imbalance, charge_over_current, pack_offline};
  view_.alarms = {pack_under_voltage, mosfet_over_temperature, short_circuit};
  quirks_.pylon_limit_unit = 10_mA;
  expect_info(0x62, "21 50 42 20");
  expect_info(0x63, "D7A0 B540 4E20 794A E0");
}

TEST_F(Rs485Frames, PylonPackCommands) {
  view_.totals.cells = {3298_mV, 3306_mV, 3314_mV};
  expect_info(0x42,
              "00 02 03 0CE2 0CEA 0CF2 05 0B87 0BBE 0B8C 0BA0 0BA0 FB4C CEA4 FFFF 04 FFFF 000C"
              "03BC40 061A80");
  expect_info(0x44, "00 02 03 000000 05 0000000000 000000 00 0E 40 0000");
  expect_info(0x47, "00 0E42 0B54 09C4 0D35 0A47 07D0 E420 B540 9C40 0D35 097F F3DF");
  view_.requests.full = true;
  expect_info(0x92, "02 D7A0 B540 07D0 F3DF C8");
  view_.alarms = {cell_under_voltage, charge_over_temperature};
  view_.allowed.discharge = false;
  expect_info(0x44, "00 02 03 010000 05 0002000000 000000 42 0A 40 0000");
  EXPECT_EQ(payload("pylon-rs485", pylon_request(0x42, 2, {0xFF}))[1], 1) << "one pack in all";
}

TEST_F(Rs485Frames, PylonAddressesAndIdentity) {
  const Bytes version_at_12 = encode({.version = 0x28, .address = 0x12, .code = 0x4F});
  expect_reply("pylon-rs485", version_at_12, bytes_of("~200246000000FDB2\r"));
  expect_reply("pylon-rs485", bytes_of("~201246640000FDA7\r"), bytes_of("~200246040000FDAE\r"));
  quirks_.pylon_echo_address = true;
  expect_reply("pylon-rs485", version_at_12, bytes_of("~201246000000FDB1\r"));

  const auto text = [&](std::uint8_t command, int offset) {
    const Bytes info = payload("pylon-rs485", pylon_request(command));
    return std::string{info.begin() + offset, info.end()};
  };
  EXPECT_EQ(text(0x51, 12), "Pylon---------------");
  quirks_.maker_name = "A name too long for the field";
  EXPECT_EQ(text(0x60, 10).substr(0, 21), "A name too long for \x01");
  EXPECT_EQ(text(0x60, 32),
            "\x01"
            "CABINETD00000001");
}

TEST_F(Rs485Frames, Growatt) {
  EXPECT_EQ(words("growatt-rs485", 0x13, 23),
            (Words{0x0C6B, 0,  61,   5290, 0x10000 - 12040, 25, 20000, 20053, 32767, 0, 16, 12,
                   0,      99, 5520, 0,    31050,           0,  3314,  3298,  11,    5, 16}));
  expect_reply("growatt-rs485", from_hex("01 10 00 13 00 01 02 00 00 A4 F3"),
               from_hex("01 10 00 13 00 01 F0 0C"));
  expect_reply("growatt-rs485", read_request(0x100, 1), {});
  expect_reply("growatt-rs485", read_request(0x01, 126), {});
  expect_reply("growatt-rs485", read_request(0x01, 0), {});

  view_.chemistry = Chemistry::lto;
  view_.totals.current = 5_A;
  view_.requests.forced = true;
  view_.warnings = {charge_under_temperature};
  view_.alarms = {cell_imbalance, cell_under_voltage};
  EXPECT_EQ(words("growatt-rs485", 0x13, 2), (Words{0x1866, 0x0408}));
  EXPECT_EQ(words("growatt-rs485", 0x22, 1), Words{0x8200});
}

TEST_F(Rs485Frames, SmkGtIsTheBareTable) {
  EXPECT_EQ(words("smk-gt-rs485", 19, 18), (Words{0x60, 0, 61, 5290, 0x10000 - 12040, 0, 20000,
                                                  20053, 32767, 0, 0, 0, 0, 0, 5520, 0, 31050, 0}));
  EXPECT_EQ(words("smk-gt-rs485", 500, 2), (Words{0, 0}));
}

TEST_F(Rs485Frames, Pace) {
  view_.warnings = {ambient_over_temperature, low_soc};
  view_.alarms = {ambient_over_temperature};
  EXPECT_EQ(words("pace-rs485", 0, 16),
            (Words{0x10000 - 12040, 5290, 61, 99, 24480, 40000, 40000, 12, 0xFFFF, 0x9000, 0x2000,
                   0x0E00, 0, 0xFFFF, 0xFFFF, 3306}));
  EXPECT_EQ(words("pace-rs485", 31, 10),
            (Words{275, 225, 245, 245, 300, 220, 552, 2000, 3105, 0xFFFF}));
  EXPECT_EQ(words("pace-rs485", 150, 2), (Words{0x6361, 0x6269}));
  expect_reply("pace-rs485", read_request(170, 11), from_hex("01 83 02 C0 F1"));
  expect_reply("pace-rs485", read_request(0, 1, 4), rtu("01 84 01"));
  expect_reply("pace-rs485", rtu("01 10 00 3C 00 01 02 00 00"), rtu("01 90 03"));
}

TEST_F(Rs485Frames, Voltronic) {
  view_.warnings = {cell_over_voltage, mosfet_over_temperature};
  view_.alarms = {charge_under_temperature};
  EXPECT_EQ(words("voltronic-rs485", 0x25, 24),
            (Words{4,    3006, 2956, 2976, 2976,   0, 3031, 0, 0,      0, 0, 0,
                   1204, 529,  61,   6,    0x1A80, 1, 2,    4, 0x0200, 0, 0, 0}));
  EXPECT_EQ(words("voltronic-rs485", 0x66, 4), (Words{0, 0, 1, 0}));
  view_.limits = {57.6_V, 48_A, 48_V, 160_A};
  expect_reply("voltronic-rs485", from_hex("01 03 00 70 00 05 84 12"),
               from_hex("01 03 00 05 02 40 01 E0 01 E0 06 40 00 C0 8E CF"));
  const Bytes own_echo = reply_to("voltronic-rs485", read_request(0x33, 1), view_);
  expect_reply("voltronic-rs485", own_echo, {});
}

TEST_F(Rs485Frames, Epever) {
  EXPECT_EQ(words("epever-rs485", 0x3100, 18, 4),
            (Words{16, 5290, 0x10000 - 12040, 0xB7F4, 9, 400, 61, 0, 2750, 2250, 2450, 2200, 3000,
                   12, 0, 0, 0, 3}));
  EXPECT_EQ(words("epever-rs485", 0x9000, 10),
            (Words{4733, 4640, 5520, 5840, 20000, 20000, 31050, 31050, 6500, 0x10000 - 1000}));
  EXPECT_EQ(payload("epever-rs485", from_hex("04 04 31 00 00 28 FE BD")).size(), 80U);
  EXPECT_EQ(payload("epever-rs485", from_hex("04 03 90 00 00 15 A9 50")).size(), 42U);
  expect_reply("epever-rs485", rtu("04 10 90 14 00 01 02 00 0A"), rtu("04 10 90 14 00 01"));
}

TEST_F(Rs485Frames, EachConditionHasItsDocumentedBit) {
  struct Row {
    Condition condition;
    /// Pylontech 0x62; Growatt 0x14 or 0x22; PACE 10 or 9; Voltronic 0x39 and 0x3B, or 0x37 and
    /// 0x38.
    Words as_alarm, as_warning;
    /// Pylontech 0x44's first status byte; EPEVER 0x310F, 0x3110 and 0x3127.
    Words only_as_alarm;
  };
  // clang-format off
  const std::vector<Row> rows{
      {cell_over_voltage,           {0x2000, 0x0004, 0x0001, 0x0400, 0}, {0x2000, 0x001, 0x0001, 2, 0}, {0x00, 0xF2, 0, 0x01}},
      {cell_under_voltage,          {0x1000, 0x0008, 0x0002, 0, 0x0800}, {0x1000, 0x002, 0x0002, 0, 8}, {0x02, 0xF1, 0, 0x02}},
      {pack_over_voltage,           {0x8000, 0x0004, 0x0004, 0x0400, 0}, {0x8000, 0x004, 0x0004, 2, 0}, {0x01, 0xF2, 0, 0x01}},
      {pack_under_voltage,          {0x4000, 0x0008, 0x0008, 0, 0x0800}, {0x4000, 0x008, 0x0008, 0, 8}, {0x80, 0xF1, 0, 0x02}},
      {charge_over_current,         {0x0040, 0x0800, 0x0010, 0x0800, 0}, {0x0040, 0x020, 0x0010, 8, 0}, {0x04, 0, 0xF2, 0x01}},
      {charge_limit_ignored,        {0x0040, 0x0800, 0x0010, 0x0800, 0}, {0x0040, 0x020, 0x0010, 8, 0}, {0x04, 0, 0xF2, 0x01}},
      {discharge_over_current,      {0x0020, 0x0001, 0x0020, 0, 0x1000}, {0x0020, 0x010, 0x0020, 0, 0}, {0x10, 0, 0xF1, 0x02}},
      {discharge_limit_ignored,     {0x0020, 0x0001, 0x0020, 0, 0x1000}, {0x0020, 0x010, 0x0020, 0, 0}, {0x10, 0, 0xF1, 0x02}},
      {short_circuit,               {0x0020, 0x0002, 0x0040, 0, 0},      {0x0020, 0x010, 0x0020, 0, 0}, {0x10, 0, 0xF1, 0x02}},
      {charge_over_temperature,     {0x0800, 0x0020, 0x0100, 0x0100, 0}, {0x0800, 0x100, 0x0100, 1, 0}, {0x40, 0, 0, 0x11}},
      {charge_under_temperature,    {0x0400, 0x0080, 0x0400, 0x0200, 0}, {0x0400, 0x200, 0x0400, 4, 0}, {0x00, 0, 0, 0x01}},
      {discharge_over_temperature,  {0x0800, 0x0010, 0x0200, 0, 0x4000}, {0x0800, 0x040, 0x0200, 0, 1}, {0x20, 0, 0, 0x22}},
      {discharge_under_temperature, {0x0400, 0x0040, 0x0800, 0, 0x2000}, {0x0400, 0x080, 0x0800, 0, 2}, {0x00, 0, 0, 0x02}},
      {mosfet_over_temperature,     {0x0200, 0x1000, 0x1000, 64, 0x400}, {0x0200, 0x400, 0x4000, 0, 4}, {0, 0, 0, 0}},
      {ambient_over_temperature,    {0,      0x2000, 0x2000, 0, 0},      {0,      0x800, 0x1000, 0, 0}, {0, 0, 0, 0}},
      {ambient_under_temperature,   {0,      0x4000, 0x4000, 0, 0},      {0,     0x1000, 0x2000, 0, 0}, {0, 0, 0, 0}},
  };
  // clang-format on
  const auto pylon = [&](std::uint8_t command, std::size_t offset, std::size_t size = 2) {
    return number_at(payload("pylon-rs485", pylon_request(command)), offset, size);
  };
  const auto word = [&](std::string_view protocol, int number) {
    return words(protocol, number, 1, protocol == "epever-rs485" ? 4 : 3).at(0);
  };
  for (const Row& row : rows) {
    SCOPED_TRACE(name_of(row.condition));
    view_.warnings = {};
    view_.alarms = {row.condition};
    EXPECT_EQ((Words{pylon(0x62, 2), word("growatt-rs485", 0x14), word("pace-rs485", 10),
                     word("voltronic-rs485", 0x39), word("voltronic-rs485", 0x3B)}),
              row.as_alarm);
    EXPECT_EQ((Words{pylon(0x44, 28, 1), word("epever-rs485", 0x310F), word("epever-rs485", 0x3110),
                     word("epever-rs485", 0x3127)}),
              row.only_as_alarm);
    std::swap(view_.alarms, view_.warnings);
    EXPECT_EQ((Words{pylon(0x62, 0), word("growatt-rs485", 0x22), word("pace-rs485", 9),
                     word("voltronic-rs485", 0x37), word("voltronic-rs485", 0x38)}),
              row.as_warning);
  }
}

TEST_F(Rs485Frames, EpeverKeepsDischargingWhenTooColdToCharge) {
  view_.alarms = {charge_under_temperature, heater_failure};
  view_.allowed.charge = false;
  EXPECT_EQ(words("epever-rs485", 0x310F, 7, 4), (Words{0, 0, 2, 0, 0, 0, 0}));
  EXPECT_EQ(words("epever-rs485", 0x3127, 1, 4), Words{0x8001});
  view_.allowed.discharge = false;
  EXPECT_EQ(words("epever-rs485", 0x3112, 1, 4), Words{0xF1});
  EXPECT_EQ(words("epever-rs485", 0x3127, 1, 4), Words{0xC009});
}

TEST_F(Rs485Frames, OneHotPackDoesNotReachTheTripsThatAnInverterApplies) {
  view_.totals.cell_temperature.highest.value = 70_degC;
  for (const int trip : {0x9008, 0x900A, 0x900C}) {
    EXPECT_GT(words("epever-rs485", trip, 1), words("epever-rs485", 0x3108, 1, 4));
  }
  EXPECT_GT(words("pace-rs485", 88, 1), words("pace-rs485", 31, 1));
}

TEST_F(Rs485Frames, LargeCapacitiesKeepTheirRatio) {
  view_.totals.soc = 50_pct;
  view_.totals.remaining = 3000_Ah;
  view_.totals.full = 6000_Ah;
  view_.totals.current = -4000_A;
  EXPECT_EQ(words("growatt-rs485", 0x1A, 2), (Words{16384, 32767}));
  EXPECT_EQ(words("pace-rs485", 4, 3), (Words{32767, 65534, 65534}));
  EXPECT_EQ(words("voltronic-rs485", 0x34, 2), (Words{0x5B, 0x8D80}));
  EXPECT_EQ(words("epever-rs485", 0x3103, 3, 4), (Words{0xE040, 0x0142, 6000}));
}

TEST_F(Rs485Frames, TooManyCellsKeepTheExtremes) {
  view_.totals.cells.assign(24, 2300_mV);
  view_.totals.cells[20] = 2500_mV;
  view_.totals.cells[23] = 2100_mV;
  const Words cells = words("growatt-rs485", 0x71, 17);
  EXPECT_EQ(std::ranges::count(cells, 2500), 1);
  EXPECT_EQ(std::ranges::count(cells, 2100), 1);
  EXPECT_EQ(cells.back(), 0);
}

TEST_F(Rs485Frames, UnknownValuesAskNothingOfTheInverter) {
  view_.totals.soh.reset();
  view_.totals.remaining.reset();
  view_.totals.full.reset();
  view_.totals.mosfet_temperature.reset();
  EXPECT_EQ(words("pace-rs485", 3, 3), (Words{100, 0, 0}));
  EXPECT_EQ(words("pace-rs485", 35, 1), Words{245}) << "the cells' mean";
  EXPECT_EQ(words("voltronic-rs485", 0x2B, 1), Words{0}) << "the protocol's own absent";
}

TEST(Rs485Describe, DecodesAnExchange) {
  const auto own = [](std::string_view protocol, const Bytes& request) {
    return describe(protocol, request, reply_to(protocol, request, sample_view()));
  };
  EXPECT_EQ(own("pylon-rs485", pylon_request(0x92)),
            "address 0x02, command 0x92 -> charge voltage 55.200 V, discharge voltage 46.400 V, "
            "charge limit 200.0 A, discharge limit -310.5 A, status 0xC0");
  EXPECT_EQ(own("pylon-rs485", pylon_request(0x42)),
            "address 0x02, command 0x42 -> current -120.4 A, voltage 52.900 V, "
            "remaining 244.800 Ah, full 400.000 Ah");
  EXPECT_EQ(own("pylon-rs485", pylon_request(0x95)),
            "address 0x02, command 0x95 -> refused with code 0x04");
  EXPECT_EQ(own("growatt-rs485", read_request(0x15, 3)),
            "address 1, function 0x03, read 3 from 0x0015 -> SOC 61 %, voltage 52.90 V, "
            "current -120.40 A");
  EXPECT_EQ(
      own("voltronic-rs485", read_request(0x73, 2)),
      "address 1, function 0x03, read 2 from 0x0073 -> discharge limit 310.5 A, status 0x00C0");
  EXPECT_EQ(own("epever-rs485", rtu("04 10 90 14 00 01 02 00 0A")),
            "address 4, function 0x10, write 1 from 0x9014 -> acknowledged");
  EXPECT_EQ(own("pace-rs485", read_request(200, 1)),
            "address 1, function 0x03, read 1 from 0x00C8 -> refused with exception 2");
}

TEST(Rs485Describe, TakesAnything) {
  const Bytes read = read_request(0x15, 1);
  const std::string asked = "address 1, function 0x03, read 1 from 0x0015 -> ";
  EXPECT_EQ(describe("", read, {}), asked + "no reply");
  EXPECT_EQ(describe("", read, rtu("01 03 02 00 3D")), asked + "00 3D");
  EXPECT_EQ(describe("pace-rs485", read, from_hex("01 03")), asked + "unreadable 01 03");
  EXPECT_EQ(describe("pace-rs485", from_hex("FF 00"), {}), "unreadable FF 00");
  EXPECT_EQ(describe("", pylon_request(0x42), encode({.info = {0, 2, 200}})),
            "address 0x02, command 0x42 -> 00 02 C8");
}

}  // namespace
}  // namespace cabinetd::testing
