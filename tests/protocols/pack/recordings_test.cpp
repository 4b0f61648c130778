#include <boost/json/serialize.hpp>
#include <gtest/gtest.h>

#include "daemon/api/pack_json.hpp"
#include "protocols/pack/exchange.hpp"
#include "tests/support/reference_data.hpp"
#include "tests/support/text.hpp"

namespace cabinetd {
namespace {

namespace json = boost::json;

struct Recording {
  std::string label;
  const StockFamily* family;
  const StockVariant* variant;
  Bytes request;
  Bytes reply;
  json::object expect;

  [[nodiscard]] Exchange decode(ByteView bytes) const {
    return decode_exchange(*family, *variant, request, bytes);
  }
};

std::vector<Recording> recordings() {
  std::vector<Recording> all;
  for (const json::object& line : testing::read_recordings("captures/packs.jsonl")) {
    const auto text = [&line](const char* key) { return std::string{line.at(key).as_string()}; };
    const StockFamily& family = stock_family(text("protocol"));
    all.push_back({"line " + std::to_string(all.size() + 1), &family,
                   &stock_variant(family, text("variant")), testing::from_hex(text("request")),
                   testing::from_hex(text("reply")), line.at("expect").as_object()});
  }
  EXPECT_GE(all.size(), 76U);
  return all;
}

bool same(const json::value& one, const json::value& other) {
  if (one.is_number() && other.is_number()) {
    return std::abs(one.to_number<double>() - other.to_number<double>()) < 1e-6;
  }
  if (one.is_array() && other.is_array()) {
    return std::ranges::equal(one.get_array(), other.get_array(), same);
  }
  return one == other;
}

TEST(StockRecordings, DecodeToTheirExpectedValuesWithOrWithoutTheirVariant) {
  SKIP_WITHOUT_REFERENCE_DATA();
  for (Recording recording : recordings()) {
    for (const StockVariant* variant : {recording.variant, recording.family->variants.data()}) {
      recording.variant = variant;
      const json::object decoded = reading_json(recording.decode(recording.reply).draft().reading);
      for (const auto& [key, expected] : recording.expect) {
        EXPECT_TRUE(same(decoded.at(key), expected))
            << recording.label << ", " << key << ": " << json::serialize(decoded.at(key));
      }
    }
  }
}

TEST(StockRecordings, DecodeAlikeWhenSplitAtEveryByte) {
  SKIP_WITHOUT_REFERENCE_DATA();
  for (const Recording& recording : recordings()) {
    const Exchange whole = recording.decode(recording.reply);
    const StockProtocol& protocol = *recording.variant->protocol;
    const ByteView reply = recording.reply;
    for (std::size_t split = 0; split <= reply.size(); ++split) {
      StockReceiver receiver{protocol};
      Exchange exchange{protocol, whole.request()};
      for (const ByteView part : {reply.first(split), reply.subspan(split)}) {
        for (const StockMessage& message : receiver.feed(part)) {
          exchange.hear(message);
        }
      }
      ASSERT_EQ(exchange.state(), whole.state()) << recording.label << " at " << split;
      ASSERT_TRUE(exchange.draft().reading == whole.draft().reading) << recording.label;
    }
  }
}

TEST(StockRecordings, DecodeAlikeAfterNoiseAnEchoAndTheirOwnBrokenStart) {
  SKIP_WITHOUT_REFERENCE_DATA();
  for (const Recording& recording : recordings()) {
    Bytes noisy = testing::from_hex("00 00 7E 7C 01 01 FF DD 03 00 F0 A5 55 AA EB 90 01 04 FA");
    noisy.insert(noisy.end(), recording.request.begin(), recording.request.end());
    noisy.insert(noisy.end(), recording.reply.begin(), recording.reply.begin() + 4);
    noisy.insert(noisy.end(), recording.reply.begin(), recording.reply.end());
    noisy.push_back(0);

    const Exchange clean = recording.decode(recording.reply);
    StockReceiver receiver{*recording.variant->protocol};
    Exchange exchange{*recording.variant->protocol, clean.request()};
    for (const std::uint8_t& byte : noisy) {
      for (const StockMessage& message : receiver.feed({&byte, 1})) {
        exchange.hear(message);
      }
    }
    EXPECT_EQ(exchange.state(), clean.state()) << recording.label;
    EXPECT_TRUE(exchange.draft().reading == clean.draft().reading) << recording.label;
  }
}

TEST(StockRecordings, NoneIsTakenForTheAnswerToAnotherCommandOrInAnotherFamily) {
  SKIP_WITHOUT_REFERENCE_DATA();
  for (const Recording& recording : recordings()) {
    const Exchange own = recording.decode(recording.reply);
    for (const StockFamily& family : stock_families()) {
      for (const StockVariant& variant : family.variants) {
        const auto replies = StockReceiver{*variant.protocol}.feed(recording.reply);
        for (const StockQuery& query : variant.protocol->queries()) {
          // Text replies resemble each other, and hold no measurement.
          if (replies.empty() || query.cadence == Cadence::identity ||
              (&family == recording.family && query.command == own.request().command)) {
            continue;
          }
          const auto address = static_cast<std::uint8_t>(replies[0].address.value_or(1));
          Exchange other{*variant.protocol,
                         request_message(*variant.protocol, address, query.command)};
          other.hear(replies[0]);
          EXPECT_NE(other.state(), Exchange::State::answered)
              << recording.label << " as " << family.name << " " << std::hex << query.command;
        }
      }
    }
  }
}

TEST(StockRecordings, OnlyThePacksKnownToBeInTroubleRaiseAnything) {
  SKIP_WITHOUT_REFERENCE_DATA();
  using enum Condition;
  std::vector<std::pair<ConditionSet, ConditionSet>> raised;
  for (const Recording& recording : recordings()) {
    const PackReading reading = recording.decode(recording.reply).draft().reading;
    if (!(reading.warnings | reading.protections).empty()) {
      raised.emplace_back(reading.warnings, reading.protections);
    }
  }
  const decltype(raised) expected{
      {{cell_over_voltage, pack_over_voltage}, {}},
      {{pack_under_voltage, cell_imbalance},
       {cell_under_voltage, discharge_under_temperature, cell_failure, temperature_sensor_failure}},
      {{cell_over_voltage}, {cell_over_voltage}},
  };
  EXPECT_EQ(raised, expected);
}

}  // namespace
}  // namespace cabinetd
