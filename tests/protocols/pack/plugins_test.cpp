#include <algorithm>
#include <random>

#include <gtest/gtest.h>

#include "agents/sim/stock/dialect.hpp"
#include "protocols/framing/ascii_frame.hpp"
#include "protocols/pack/exchange.hpp"
#include "tests/protocols/pack/sample_pack.hpp"
#include "tests/support/text.hpp"

namespace cabinetd {
namespace {

using enum Condition;
using testing::bytes_of;
using testing::from_hex;
using testing::NamedVariant;
using testing::polled_variants;
using testing::sample_stock_pack;

NamedVariant named(std::string_view protocol, std::string_view variant = {}) {
  return {&stock_family(protocol), &stock_variant(stock_family(protocol), variant)};
}

std::uint8_t address_in(const NamedVariant& which) {
  return static_cast<std::uint8_t>(std::min(2, which.variant->highest_address));
}

Bytes request_of(const NamedVariant& which, int command) {
  const int form = which.variant->name == "addressed" ? 1 : 0;  // The simulator sums no address.
  return which.variant->protocol->request(address_in(which), command, form);
}

Bytes reply_of(const NamedVariant& which, int command, const PackReading& pack) {
  const auto& dialect = sim::stock::dialect_named(which.family->name, which.variant->name);
  return dialect.answer(dialect.parse(request_of(which, command)).value(), pack);
}

Exchange exchange_of(const NamedVariant& which, int command, ByteView reply, Draft draft = {}) {
  const StockProtocol& protocol = *which.variant->protocol;
  Exchange exchange{protocol, request_message(protocol, address_in(which), command),
                    std::move(draft)};
  for (const StockMessage& message : StockReceiver{protocol}.feed(reply)) {
    exchange.hear(message);
  }
  return exchange;
}

/// Through the simulator's encoders, and back through every query of the plugin.
PackReading read_back(const NamedVariant& which, const PackReading& pack) {
  Draft draft;
  for (const StockQuery& query : which.variant->protocol->queries()) {
    const Exchange exchange =
        exchange_of(which, query.command, reply_of(which, query.command, pack), draft);
    EXPECT_FALSE(exchange.open()) << which.name() << ": " << exchange.problem();
    draft = exchange.draft();
  }
  EXPECT_FALSE(current_contradicts_state(draft)) << which.name();
  return draft.reading;
}

std::vector<Temperature> probes(const PackReading& reading, SensorRole role) {
  std::vector<Temperature> values;
  for (const SensorTemperature& probe : reading.temperatures) {
    if (probe.role == role) {
      values.push_back(probe.value);
    }
  }
  return values;
}

Bytes with_info(ByteView wire, void (*change)(Bytes&)) {
  AsciiFrame frame = decode_ascii_frame(wire).value();
  change(frame.info);
  return encode(frame);
}

TEST(StockPlugins, SendTheDocumentedRequests) {
  struct Case {
    const char* protocol;
    const char* variant;
    std::uint8_t address;
    int command;
    int form;
    Bytes wire;
  };
  const std::vector<Case> cases{
      {"seplos-v2", "ascii", 1, 0x42, 0, bytes_of("~20014642E00201FD35\r")},
      {"seplos-v2", "rm485", 1, 0x44, 0, bytes_of("~20014644E00201FD33\r")},
      {"tianpower", "binary", 2, 0x01, 0, from_hex("7E 02 01 00 FC 0D")},
      {"tianpower", "binary", 1, 0x01, 1, from_hex("7C 01 01 00 02 0D")},
      {"tianpower", "ascii-v22", 1, 0x42, 0, bytes_of("~22014A42E00201FD28\r")},
      {"jbd", "plain", 1, 0x03, 0, from_hex("DD A5 03 00 FF FD 77")},
      {"jbd", "plain", 1, 0x04, 1, from_hex("DD A5 04 00 FF FC 77")},
      {"jbd", "addressed", 0, 0x03, 0, from_hex("DD 00 A5 03 00 FF 58 77")},
      {"jbd", "up", 1, 0x1000, 0, from_hex("01 78 10 00 10 A0 00 00 7F B2")},
      {"pace", "v25", 2, 0x44, 0, bytes_of("~25024644E00202FD2C\r")},
      {"pace", "v25", 1, 0xC2, 0, bytes_of("~250146C20000FD99\r")},
      {"pace", "v20-eg4", 1, 0x42, 0, bytes_of("~20014A420000FDA2\r")},
      {"jk", "55aa", 1, 0x1620, 0, from_hex("01 10 16 20 00 01 02 00 00 D6 F1")},
      {"jk", "55aa", 1, 0x161E, 0, from_hex("01 10 16 1E 00 01 02 00 00 D2 2F")},
      {"jk", "55aa", 1, 0x161C, 0, from_hex("01 10 16 1C 00 01 02 00 00 D3 CD")},
      {"seplos-v3", "modbus", 1, 0x1000, 0, from_hex("01 04 10 00 00 11 34 C6")},
      {"seplos-v3", "modbus", 1, 0x1100, 0, from_hex("01 04 11 00 00 1A 74 FD")},
      {"seplos-v3", "modbus", 1, 0x1200, 0, from_hex("01 01 12 00 00 90 39 1E")},
      {"seplos-v3", "modbus", 0, 0x1700, 0, from_hex("00 04 17 00 00 33 B4 7A")},
      {"daly", "a5", 1, 0x90, 0, from_hex("A5 40 90 08 00 00 00 00 00 00 00 00 7D")},
      {"pylontech", "v20", 2, 0x92, 0, bytes_of("~20024692E00202FD2E\r")},
  };
  for (const Case& each : cases) {
    const StockProtocol& protocol = *named(each.protocol, each.variant).variant->protocol;
    EXPECT_EQ(protocol.request(each.address, each.command, each.form), each.wire) << each.protocol;
  }
}

TEST(StockPlugins, KnowEveryRequestOfTheirOwnAsAnEcho) {
  for (const auto& [family, variant] : polled_variants()) {
    for (int address = variant->lowest_address; address <= variant->highest_address; ++address) {
      for (const StockQuery& query : variant->protocol->queries()) {
        const StockMessage heard =
            request_message(*variant->protocol, static_cast<std::uint8_t>(address), query.command);
        ASSERT_TRUE(heard.is_request) << family->name << " " << address;
        ASSERT_EQ(heard.command, query.command);
      }
    }
  }
}

TEST(StockPlugins, ReadWhatTheSimulatorSends) {
  const PackReading pack = sample_stock_pack();
  for (const NamedVariant& which : polled_variants()) {
    SCOPED_TRACE(which.name());
    const PackReading read = read_back(which, pack);
    EXPECT_EQ(read.voltage, pack.voltage);
    EXPECT_EQ(read.current, pack.current);
    EXPECT_EQ(read.soc, pack.soc);
    EXPECT_EQ(read.full, pack.full);
    EXPECT_EQ(read.cycles, pack.cycles);
    EXPECT_EQ(read.cells, pack.cells);
    EXPECT_TRUE(read.enabled == pack.enabled);
    EXPECT_EQ(read.warnings | read.protections, ConditionSet{});
    EXPECT_EQ(probes(read, SensorRole::cell), probes(pack, SensorRole::cell));
    for (const SensorRole role : {SensorRole::mosfet, SensorRole::ambient}) {
      EXPECT_TRUE(probes(read, role).empty() || probes(read, role) == probes(pack, role));
    }
    EXPECT_EQ(read.remaining.value_or(*pack.remaining), pack.remaining);
    EXPECT_EQ(read.soh.value_or(*pack.soh), pack.soh);
    EXPECT_EQ(read.serial_number.value_or(*pack.serial_number), pack.serial_number);
    const std::string_view family = which.family->name;
    const bool has_limits = family == "jk" || family == "pylontech" || family == "seplos-v3" ||
                            which.variant->name == "up";
    EXPECT_TRUE(read.max_current == (has_limits ? pack : PackReading{}).max_current);
    EXPECT_EQ(read.max_charge_voltage, (has_limits ? pack : PackReading{}).max_charge_voltage);
  }
}

TEST(StockPlugins, MapEachProtectionAndOpenMosfet) {
  const std::vector<std::pair<Condition, Direction>> trips{
      {cell_over_voltage, Direction::charge},
      {cell_under_voltage, Direction::discharge},
      {charge_over_current, Direction::charge},
      {discharge_over_current, Direction::discharge},
      {charge_over_temperature, Direction::charge},
      {charge_under_temperature, Direction::charge},
      {discharge_over_temperature, Direction::discharge},
      {short_circuit, Direction::discharge},
  };
  for (const NamedVariant& which : polled_variants()) {
    for (const auto& [condition, direction] : trips) {
      SCOPED_TRACE(which.name() + " " + std::string{name_of(condition)});
      PackReading pack = sample_stock_pack();
      pack.protections = {condition};
      pack.enabled[direction] = false;
      const PackReading read = read_back(which, pack);
      EXPECT_TRUE(read.enabled == pack.enabled);
      const bool has_no_bit =
          which.family->name == "pylontech" &&
          pack.protections.has_any({cell_over_voltage, charge_under_temperature, short_circuit});
      EXPECT_EQ(read.protections, has_no_bit ? ConditionSet{} : pack.protections);
      EXPECT_EQ(read.warnings, ConditionSet{});
    }
  }
}

TEST(StockPlugins, MapEachWarning) {
  for (const NamedVariant& which : polled_variants()) {
    if (which.family->name == "jk" || which.variant->name == "plain") {
      continue;  // They send none.
    }
    for (const Condition condition :
         {cell_over_voltage, cell_under_voltage, pack_over_voltage, pack_under_voltage,
          charge_over_current, discharge_over_current, charge_over_temperature,
          charge_under_temperature}) {
      PackReading pack = sample_stock_pack();
      pack.warnings = {condition};
      const PackReading read = read_back(which, pack);
      EXPECT_EQ(read.warnings, pack.warnings) << which.name();
      EXPECT_EQ(read.protections, ConditionSet{}) << which.name();
    }
  }
}

TEST(StockPlugins, TakeCellCountsFromTheReplyAndNoLateReplyForAnother) {
  for (const NamedVariant& which : polled_variants()) {
    for (const std::size_t cells : {4U, 8U, 15U, 16U}) {
      PackReading pack = sample_stock_pack();
      pack.cells.resize(cells);
      pack.voltage = 3.3_V * cells;
      EXPECT_EQ(read_back(which, pack).cells, pack.cells) << which.name();
      for (const StockQuery& asked : which.variant->protocol->queries()) {
        for (const StockQuery& late : which.variant->protocol->queries()) {
          const Exchange exchange =
              exchange_of(which, asked.command, reply_of(which, late.command, pack));
          EXPECT_TRUE(asked.command == late.command ||
                      exchange.state() != Exchange::State::answered)
              << which.name() << std::hex << " took " << late.command << " for " << asked.command;
        }
      }
    }
  }
}

TEST(StockPlugins, RefuseLookAlikesByName) {
  const auto problem = [](const NamedVariant& asked_as, const NamedVariant& pack) {
    return exchange_of(asked_as, 0x42, reply_of(pack, 0x42, sample_stock_pack())).problem();
  };
  const auto names = [](const std::string& text, const char* name) {
    return text.find(name) != std::string::npos;
  };
  EXPECT_PRED2(names, problem(named("seplos-v2"), named("pylontech")), "pylontech");
  EXPECT_PRED2(names, problem(named("seplos-v2"), named("pylontech", "clone")), "pylontech");
  EXPECT_PRED2(names, problem(named("pylontech"), named("seplos-v2")), "seplos-v2");
  EXPECT_PRED2(names, problem(named("seplos-v2"), named("pace")), "pace");
  EXPECT_PRED2(names, problem(named("pace"), named("pace", "v20-eg4")), "v20-eg4");
  const Bytes boqiang = encode(AsciiFrame{.version = 0x26, .address = 2});
  EXPECT_PRED2(names, exchange_of(named("seplos-v2"), 0x42, boqiang).problem(), "Boqiang");
}

TEST(StockPlugins, AcceptLongerReplies) {
  for (const NamedVariant& which : {named("seplos-v2"), named("pace"), named("pace", "v20-eg4"),
                                    named("tianpower", "ascii-v22"), named("pylontech")}) {
    const Bytes usual = reply_of(which, 0x42, sample_stock_pack());
    const Bytes longer = with_info(usual, [](Bytes& info) { info.resize(info.size() + 20, 0xEE); });
    const PackReading read = exchange_of(which, 0x42, longer).draft().reading;
    EXPECT_EQ(read.current, -12.3_A) << which.name();
    EXPECT_TRUE(read == exchange_of(which, 0x42, usual).draft().reading) << which.name();
  }
}

TEST(StockPlugins, TakeDalysSignFromItsStateUnlessOverridden) {
  const auto current = [](const NamedVariant& which, const char* state_frame) {
    const Bytes raw_30021 = from_hex("A5 02 90 08 02 14 00 00 75 45 03 78 8A");
    const Draft draft = exchange_of(which, 0x90, raw_30021).draft();
    return exchange_of(which, 0x93, from_hex(state_frame), draft).draft().reading.current;
  };
  const char* const charging = "A5 02 93 08 01 01 01 00 00 00 00 00 45";
  const char* const discharging = "A5 02 93 08 02 01 01 00 00 00 00 00 46";
  EXPECT_EQ(current(named("daly"), discharging), -2.1_A);
  EXPECT_EQ(current(named("daly"), charging), 2.1_A);
  EXPECT_EQ(current(named("daly", "a5-reversed"), discharging), 2.1_A);
}

TEST(StockPlugins, RefuseDalysCellsWithAFrameMissing) {
  const NamedVariant daly = named("daly");
  Bytes reply = reply_of(daly, 0x95, sample_stock_pack());
  reply.erase(reply.begin() + 26, reply.begin() + 39);
  EXPECT_THROW(decode_exchange(*daly.family, *daly.variant, request_of(daly, 0x95), reply),
               BadReply);
}

TEST(StockPlugins, ScaleJbdsLargeUnits) {
  // 52.8 V, -100 steps, 3140 of 6280 steps, switches 83: the unit bit and both MOSFETs.
  const Bytes reply =
      from_hex("DD 03 00 17 14A0 FF9C 0C44 1888 0000 0000 0000 0000 0000 00 32 83 10 00 FBE5 77");
  const PackReading read = exchange_of(named("jbd"), 0x03, reply).draft().reading;
  EXPECT_EQ(read.current, -10_A);
  EXPECT_EQ(read.remaining, 314_Ah);
  EXPECT_EQ(read.full, 628_Ah);
}

TEST(StockPlugins, TellJkPacksApartByTheAcknowledgementAlone) {
  const NamedVariant jk = named("jk");
  Bytes padded = reply_of(jk, 0x1620, sample_stock_pack());
  padded.insert(padded.begin() + 300, 0);
  EXPECT_EQ(exchange_of(jk, 0x1620, padded).state(), Exchange::State::answered);
  EXPECT_TRUE(exchange_of(jk, 0x1620, ByteView{padded}.first(300)).open());
  const Bytes of_pack_3 =
      sim::stock::dialect_named("jk", "").answer({3, 0x1620}, sample_stock_pack());
  EXPECT_EQ(exchange_of(jk, 0x1620, of_pack_3).problem(), "the reply is from address 3, not 2");
}

TEST(StockPlugins, CountNoUnfittedJkProbeAsAFreezingCell) {
  PackReading pack = sample_stock_pack();
  pack.temperatures[2].value = pack.temperatures[3].value = 0_degC;
  EXPECT_EQ(probes(read_back(named("jk"), pack), SensorRole::cell).size(), 4U);
  pack.temperatures[0].value = 20_degC;
  EXPECT_EQ(probes(read_back(named("jk"), pack), SensorRole::cell),
            (std::vector{20_degC, 21_degC}));
}

TEST(StockPlugins, RefuseTheRecordOfAnOlderJk) {
  PackReading shifted = sample_stock_pack();
  shifted.voltage = 111_mV;
  EXPECT_TRUE(exchange_of(named("jk"), 0x1620, reply_of(named("jk"), 0x1620, shifted)).open());
}

TEST(StockPlugins, TurnPylontechsWithheldLeaveIntoAZeroLimit) {
  const NamedVariant pylontech = named("pylontech");
  PackReading full = sample_stock_pack();
  full.enabled.charge = false;
  const Draft mosfets_closed{.reading = {.enabled = {true, true}}};
  const PackReading read =
      exchange_of(pylontech, 0x92, reply_of(pylontech, 0x92, full), mosfets_closed).draft().reading;
  EXPECT_EQ(read.enabled.charge, true);
  EXPECT_EQ(read.max_current.charge, 0_A);
  EXPECT_EQ(read.max_current.discharge, 140_A);
}

TEST(StockPlugins, GiveAReadingOrAReasonForAnyDataInAGoodFrame) {
  std::mt19937 random{1};
  for (const NamedVariant& which : polled_variants()) {
    const StockProtocol& protocol = *which.variant->protocol;
    for (const StockQuery& query : protocol.queries()) {
      const Bytes wire = reply_of(which, query.command, sample_stock_pack());
      const StockMessage good = StockReceiver{protocol}.feed(wire).at(0);
      const bool size_is_fixed = which.family->name == "jk" || which.family->name == "daly";
      for (int round = 0; round < 200 && !good.data.empty(); ++round) {
        StockMessage bad = good;
        for (int changes = 0; changes <= round / 10; ++changes) {
          bad.data[random() % bad.data.size()] = static_cast<std::uint8_t>(random());
        }
        bad.data.resize(round % 2 == 0 || size_is_fixed ? bad.data.size() : random() % 200);
        Exchange exchange{protocol, request_message(protocol, address_in(which), query.command)};
        exchange.hear(bad);
        ASSERT_EQ(exchange.state() == Exchange::State::waiting, !exchange.problem().empty());
      }
    }
  }
}

}  // namespace
}  // namespace cabinetd
