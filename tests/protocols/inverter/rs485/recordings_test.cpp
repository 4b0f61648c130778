#include <map>
#include <set>

#include <boost/json.hpp>
#include <gtest/gtest.h>

#include "protocols/inverter/rs485/request_scanner.hpp"
#include "protocols/inverter/rs485/rs485_detector.hpp"
#include "tests/protocols/inverter/rs485/asking.hpp"
#include "tests/support/reference_data.hpp"
#include "tests/support/sample_cabinet.hpp"

namespace cabinetd::testing {
namespace {

using namespace std::chrono_literals;
using Name = std::string_view;

struct Recording {
  std::string source;
  Name protocol;  ///< Empty where the sender's protocol is not known.
  Bytes request;
  Bytes reply;
  boost::json::object values;

  [[nodiscard]] double number(Name key) const { return values.at(key).to_number<double>(); }
};

std::vector<Recording> recordings() {
  const std::map<Name, Name> plugins{
      {"pylontech-rs485", "pylon-rs485"},  {"growatt-rs485", "growatt-rs485"},
      {"smk-gt", "smk-gt-rs485"},          {"pace-modbus", "pace-rs485"},
      {"pace-modbus-wow", "pace-rs485"},   {"voltronic-lib", "voltronic-rs485"},
      {"epever-bms-link", "epever-rs485"}, {"ambiguous-modbus", ""}};
  std::vector<Recording> all;
  for (const boost::json::object& line : read_recordings("captures/inverter-rs485.jsonl")) {
    const auto text = [&](Name key) {
      return line.at(key).is_null() ? "" : std::string{line.at(key).as_string()};
    };
    all.push_back({text("source"), plugins.at(text("protocol")), from_hex(text("request")),
                   from_hex(text("reply")), line.at("expect").as_object()});
  }
  return all;
}

/// A battery that has the recording's decoded values.
BatteryView view_from(const Recording& recording) {
  BatteryView view = sample_view();
  Totals& totals = view.totals;
  const auto take = [&]<typename Value>(Name key, Value& target, Value unit) {
    if (recording.values.contains(key)) {
      target = unit.times(recording.number(key));
    }
  };
  const auto whole = [&](Name key, int otherwise) {
    return recording.values.contains(key) ? static_cast<int>(recording.number(key)) : otherwise;
  };
  totals.current = whole("current_raw", 0) * 10_mA;
  take("current_A", totals.current, 1_A);
  take("discharge_current_A", totals.current, -1_A);
  take("voltage_V", totals.voltage, 1_V);
  take("remaining_Ah", *totals.remaining, 1_Ah);
  take("full_Ah", *totals.full, 1_Ah);
  totals.soc = ratio_of(*totals.remaining, *totals.full);
  take("soc_pct", totals.soc, 1_pct);
  take("soh_pct", *totals.soh, 1_pct);
  take("avg_soh_pct", *totals.soh, 1_pct);
  take("min_soh_pct", *totals.lowest_soh, 1_pct);
  totals.mean_cycles = whole("cycles", whole("avg_cycles", 0));
  totals.highest_cycles = whole("max_cycles", 0);
  take("max_cell_mV", totals.cell_voltage.highest.value, 1_mV);
  take("min_cell_mV", totals.cell_voltage.lowest.value, 1_mV);
  totals.cells.assign(static_cast<std::size_t>(whole("cell_count", 15)), 3300_mV);
  take("cell_1_mV", totals.cells[0], 1_mV);
  take("cell_7_mV", totals.cells[6], 1_mV);
  take("cell_8_mV", totals.cells[7], 1_mV);
  take("temp_C", totals.cell_temperature.mean, 1_degC);
  take("avg_cell_temp_C", totals.cell_temperature.mean, 1_degC);
  take("mosfet_temp_C", totals.mosfet_temperature->mean, 1_degC);
  take("ambient_temp_C", totals.ambient_temperature->mean, 1_degC);
  take("charge_voltage_V", view.limits.charge_voltage, 1_V);
  take("discharge_voltage_V", view.limits.discharge_voltage, 1_V);
  take("charge_limit_A", view.limits.charge_current, 1_A);
  take("discharge_limit_A", view.limits.discharge_current, 1_A);
  view.limits.discharge_current = view.limits.discharge_current.magnitude();
  view.allowed.charge = view.limits.charge_current > 0_A;

  const auto list = [&](Name key) {
    const boost::json::value* value = recording.values.if_contains(key);
    return value != nullptr ? value_to<std::vector<double>>(*value) : std::vector<double>{};
  };
  if (!list("status_bytes").empty()) {
    totals.current = 1_A;  // They say "charging".
  }
  for (std::size_t cell = 0; const double millivolts : list("words")) {
    totals.cells[cell++] = (1_mV).times(millivolts);
  }
  for (const Name key : {"temps_C", "cell_temps_C"}) {
    if (std::vector<double> sensors = list(key); !sensors.empty()) {
      if (recording.protocol == "pylon-rs485") {
        totals.ambient_temperature->mean = (1_degC).times(sensors.front());
        sensors.erase(sensors.begin());
      }
      totals.cell_temperature.highest.value = (1_degC).times(sensors[0]);
      totals.cell_temperature.lowest.value = (1_degC).times(sensors[1]);
      totals.cell_temperature.mean = (1_degC).times(sensors[2]);
    }
  }
  return view;
}

/// A decoded value's bytes in a reply's payload.
struct Place {
  int offset = 0;
  int size = 2;
};
using Layout = std::map<Name, Place>;

Layout pylon_layout(std::uint8_t command, int cells) {
  const int sensors = 3 + 2 * cells;
  switch (command) {
    case 0x42:
      return {
          {"module_count", {2, 1}},  {"cell_count", {2, 1}},        {"cell_1_mV", {3}},
          {"temps_C", {sensors, 9}}, {"current_A", {sensors + 11}}, {"voltage_V", {sensors + 13}},
          {"cycles", {sensors + 20}}};
    case 0x44:
      return {{"cell_count", {2, 1 + cells}},
              {"temp_count", {3 + cells, 9}},
              {"status_bytes", {12 + cells, 5}}};
    case 0x47:
      return {{"charge_limit_A", {11}}, {"discharge_limit_A", {23}}};
    case 0x51:
      return {{"manufacturer", {12, 20}}};
    case 0x61:
      return {{"voltage_V", {0}},      {"current_A", {2}},       {"current_raw", {2}},
              {"soc_pct", {4, 1}},     {"avg_cycles", {5}},      {"max_cycles", {7}},
              {"avg_soh_pct", {9, 1}}, {"min_soh_pct", {10, 1}}, {"max_cell_mV", {11}},
              {"min_cell_mV", {15}},   {"avg_cell_temp_C", {19}}};
    case 0x62:
      return {{"alarm_bytes", {0, 4}}};
    case 0x63:
    case 0x92: {
      const int first = command == 0x92 ? 1 : 0;
      return {{"charge_voltage_V", {first}},
              {"discharge_voltage_V", {first + 2}},
              {"charge_limit_A", {first + 4}},
              {"discharge_limit_A", {first + 6}},
              {"status", {first + 8, 1}}};
    }
    default:
      return {};
  }
}

Layout modbus_layout(Name protocol, int start) {
  const auto at = [&](int number, int count = 1) { return Place{2 * (number - start), 2 * count}; };
  if (protocol == "pace-rs485") {
    return {{"current_A", at(0)},       {"voltage_V", at(1)},         {"soc_pct", at(2)},
            {"soh_pct", at(3)},         {"remaining_Ah", at(4)},      {"full_Ah", at(5)},
            {"cycles", at(7, 2)},       {"warning", at(9)},           {"cell_1_mV", at(13, 3)},
            {"cell_7_mV", at(21)},      {"cell_8_mV", at(22)},        {"cell_temps_C", at(31, 3)},
            {"mosfet_temp_C", at(35)},  {"ambient_temp_C", at(36)},   {"charge_voltage_V", at(37)},
            {"charge_limit_A", at(38)}, {"discharge_limit_A", at(39)}};
  }
  if (protocol == "voltronic-rs485") {
    return {{"cell_count", at(0x10)},          {"temps_C", at(0x25, 4)},
            {"charge_current_A", at(0x30)},    {"discharge_current_A", at(0x31)},
            {"voltage_V", at(0x32)},           {"soc_pct", at(0x33)},
            {"full_Ah", at(0x34, 2)},          {"charge_voltage_V", at(0x70)},
            {"discharge_voltage_V", at(0x71)}, {"charge_limit_A", at(0x72)},
            {"discharge_limit_A", at(0x73)},   {"status", at(0x74)},
            {"remaining_Ah", at(0x76, 2)}};
  }
  if (protocol == "epever-rs485") {
    return {{"discharge_voltage_V", at(0x9001)},
            {"charge_voltage_V", at(0x9002)},
            {"charge_limit_A", at(0x9004, 2)},
            {"discharge_limit_A", at(0x9006, 2)},
            {"protocol_type", at(0x9014)}};
  }
  return {{"status", at(0x13)},    {"charge_enable", at(0x13)}, {"discharge_enable", at(0x13)},
          {"error", at(0x14)},     {"soc_pct", at(0x15)},       {"voltage_V", at(0x16)},
          {"current_A", at(0x17)}, {"temp_C", at(0x18)},        {"words", at(0x71, 8)}};
}

/// Decoded values that have no place above, and why.
constexpr auto left_out = std::to_array<Name>(
    {// Compared in the reply's header, or describing the request.
     "adr", "reply_adr", "reply_ver", "rtn",
     // The pack's own identity.
     "device_name", "sw_version", "version_bytes", "serial",
     // The pack's own thresholds, where we send backstops.
     "cell_high_mV", "cell_low_mV", "cell_under_mV", "charge_temp_high_C", "charge_temp_low_C",
     "module_high_V", "module_low_V", "module_under_V", "under_voltage_warning_V",
     "over_voltage_protection_V",
     // Where that pack departs from the document: other units, a surplus byte, a reserved bit.
     "remaining_raw", "full_raw", "voltage_raw", "cell_1_raw", "extra_bytes", "protection",
     // A cabinet has no design capacity, and serves the range that one pack refuses.
     "design_Ah", "exception"});

bool is_compared_otherwise(const Recording& recording, Name key, const Bytes& ours) {
  if (recording.protocol == "pylon-rs485" && (key == "remaining_Ah" || key == "full_Ah")) {
    // We always send the long form, and make the remaining capacity from the SOC.
    const int sent_mah = number_at(ours, ours.size() - (key == "full_Ah" ? 3 : 6), 3);
    EXPECT_NEAR(sent_mah, 1000 * recording.number(key), 10) << key;
    return true;
  }
  if (recording.protocol == "pace-rs485" && key == "status") {
    // That pack keeps its charge MOSFET on at a limit of 0; we say "stop" with both.
    EXPECT_EQ(number_at(ours, 22) | 0x0400, recording.number(key));
    return true;
  }
  return false;
}

void expect_reproduced(const Recording& recording) {
  const auto is = [&](Name key, double value) {
    return recording.values.contains(key) && recording.number(key) == value;
  };
  const BatteryView view = view_from(recording);
  const InverterQuirks quirks{.pylon_discharge_limit_negative =
                                  !is("discharge_limit_A", view.limits.discharge_current.in(1_A)),
                              .pylon_echo_address = is("reply_adr", 0x12)};
  const Bytes reply = reply_to(recording.protocol, recording.request, view, quirks);
  ASSERT_FALSE(reply.empty());
  if (recording.reply.empty() || recording.values.contains("exception")) {
    return;
  }
  const std::optional<AsciiFrame> ascii = decode_ascii_frame(recording.request);
  const std::size_t header = ascii ? 9 : 3;
  EXPECT_EQ(to_hex(ByteView{reply}.first(header)), to_hex(ByteView{recording.reply}.first(header)));

  const Bytes ours = payload_of(recording.protocol, reply);
  const Bytes theirs = payload_of(recording.protocol, recording.reply);
  const Layout layout =
      ascii ? pylon_layout(ascii->code, static_cast<int>(view.totals.cells.size()))
            : modbus_layout(recording.protocol, big_endian_u16(recording.request, 2));
  for (const auto& value : recording.values) {
    const Name key = value.key();
    if (const auto found = layout.find(key); found != layout.end()) {
      const auto field = [&](ByteView payload) {
        return to_hex(payload.subspan(found->second.offset, found->second.size));
      };
      EXPECT_EQ(field(ours), field(theirs)) << key;
    } else {
      EXPECT_TRUE(std::ranges::count(left_out, key) != 0 ||
                  is_compared_otherwise(recording, key, ours))
          << key;
    }
  }
}

TEST(Rs485Recordings, EachRequestIsAnsweredAsTheRealBatteryDid) {
  SKIP_WITHOUT_REFERENCE_DATA();
  const std::vector<Recording> all = recordings();
  ASSERT_GE(all.size(), 47U);
  for (const Recording& recording : all) {
    SCOPED_TRACE(recording.source + " " + to_hex(recording.request));
    if (!recording.protocol.empty()) {
      expect_reproduced(recording);
    }
  }
}

TEST(Rs485Recordings, TheScannerFindsEachRequestAmongTheReplies) {
  SKIP_WITHOUT_REFERENCE_DATA();
  RequestScanner scanner;
  for (const Recording& recording : recordings()) {
    EXPECT_EQ(scanner.feed(recording.request), std::vector<Bytes>{recording.request});
    // Voltronic's reply of one register cannot be told from a request.
    const bool like_a_request =
        recording.protocol == "voltronic-rs485" && recording.reply.size() == 8;
    EXPECT_EQ(scanner.feed(recording.reply).size(), like_a_request ? 1U : 0U);
  }
}

/// Whatever protocols answer when the requests repeat for a minute.
std::set<Name> detected(const std::vector<Bytes>& requests) {
  std::set<Name> names;
  Rs485Detector detector{Instant{}};
  for (std::size_t sent = 0; sent < 120; ++sent) {
    if (const Rs485Protocol* protocol =
            detector.hear_request(requests[sent % requests.size()], Instant{} + sent * 500ms)) {
      names.insert(protocol->name);
    }
  }
  return names;
}

TEST(Rs485Recordings, NoRequestOrSequenceIsDetectedWrongly) {
  SKIP_WITHOUT_REFERENCE_DATA();
  std::map<std::string, std::pair<std::set<Name>, std::vector<Bytes>>> senders;
  const auto expect_right_or_undecided = [](const std::vector<Bytes>& requests,
                                            const std::set<Name>& spoken) {
    const std::set<Name> names = detected(requests);
    EXPECT_TRUE(std::ranges::includes(spoken, names)) << to_hex(requests.front());
    return names.size();
  };
  for (const Recording& recording : recordings()) {
    expect_right_or_undecided({recording.request}, {recording.protocol});
    senders[recording.source].first.insert(recording.protocol);
    senders[recording.source].second.push_back(recording.request);
  }
  std::size_t decided = 0;
  for (const auto& [source, sender] : senders) {
    decided += expect_right_or_undecided(sender.second, sender.first);
  }
  EXPECT_GE(decided, 20U);
}

}  // namespace
}  // namespace cabinetd::testing
