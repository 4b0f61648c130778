#include <boost/json.hpp>
#include <gtest/gtest.h>

#include "protocols/inverter/can/can_detector.hpp"
#include "tests/protocols/inverter/can/frame_text.hpp"
#include "tests/support/reference_data.hpp"

namespace cabinetd::testing {
namespace {

namespace json = boost::json;

/// Bytes `first` to `last` of a recorded frame, which we do not reproduce.
struct LeftOut {
  std::uint32_t id;
  std::size_t first;
  std::size_t last;
  std::string_view why;
};

struct Replay {
  std::string_view source;  ///< Words that pick out the recording.
  std::string_view protocol;
  std::vector<LeftOut> left_out;
};

std::vector<Replay> replays() {
  const auto with_labels = [](std::vector<LeftOut> left_out) {
    for (std::uint32_t id = 0x374; id <= 0x377; ++id) {
      left_out.push_back({id, 0, 7, "free text, worded by each maker"});
    }
    return left_out;
  };
  const LeftOut model{0x35F, 0, 3, "the maker's model and firmware version"};
  const LeftOut growatt_cells{0x312, 7, 7, "the document asks for a cell count; this pack sends 0"};
  const LeftOut growatt_maker{0x320, 2, 7, "the maker's versions, and a clock that is no date"};
  const LeftOut cell_numbers{0x319, 5, 6, "not among the decoded values"};
  return {
      {"stack of 10 modules", "pylon-can", {}},
      {"stack of 4 modules", "pylon-can", {}},
      {"US5000", "pylon-v2-can", {{0x35A, 0, 7, "sent as \"unsupported\" where we say \"clear\""}}},
      {"Eco-Worthy", "pylon-v2-can", with_labels({})},
      {"Seplos BMS", "victron-can",
       with_labels({model,
                    {0x356, 6, 7, "Seplos adds Sofar's cycle count"},
                    {0x370, 0, 7, "the product's name"},
                    {0x371, 0, 7, "the product's name"}})},
      {"BYD Battery-Box", "victron-can",
       with_labels({model,
                    {0x35F, 4, 5, "BYD puts the remaining capacity here"},
                    {0x355, 4, 5, "BYD sends no fine SOC"},
                    {0x35A, 3, 3, "BYD clears the reserved pairs too"},
                    {0x35A, 7, 7, "BYD clears the reserved pairs too"}})},
      {"Pytes", "victron-can", {}},
      {"SPH6000, idle",
       "growatt-can",
       {growatt_cells,
        growatt_maker,
        {0x314, 4, 5, "a spread of 2 mV beside extremes that lie 3 mV apart"}}},
      {"SPH6000, charging", "growatt-can", {growatt_cells, growatt_maker, cell_numbers}},
      {"SPH6000, discharging", "growatt-can", {growatt_cells, growatt_maker}},
      {"fell silent",
       "growatt-can",
       {growatt_cells,
        growatt_maker,
        {0x312, 3, 3, "\"about to switch off\", which we never say"},
        {0x314, 4, 5, "the cell spread is not among the decoded values"},
        {0x319, 1, 6, "not among the decoded values"},
        {0x320, 0, 1, "not among the decoded values"}}},
  };
}

/// The cabinet that a recording's decoded values describe.
BatteryView view_of(const json::object& values, bool growatt) {
  const auto number = [&](const char* key, double otherwise = 0) {
    return values.contains(key) ? values.at(key).to_number<double>() : otherwise;
  };
  const auto count = [&](const char* key, int otherwise = 0) {
    return static_cast<int>(number(key, otherwise));
  };
  const auto enabled = [&](const char* key) {
    return !values.contains(key) || values.at(key).as_bool();
  };
  const auto cell = [&](const char* voltage, const char* position) {
    const int from_zero = count(position, 1) - 1;
    return Located<Voltage>{count(voltage) * 1_mV,
                            {.pack = from_zero / 16 + 1, .index = from_zero % 16 + 1}};
  };
  const auto from_kelvin = [&](const char* key) { return (1_degC).times(number(key) - 273.15); };

  const Temperature temperature = (1_degC).times(number("temperature_C"));
  const int packs = count("module_count", count("modules_ok_count"));
  return {.cells_in_series = 16,
          .totals = {.voltage = (1_V).times(number("voltage_V")),
                     .current = (1_A).times(number("current_A")),
                     .soc = (1_pct).times(number("soc_hires_pct", number("soc_pct"))),
                     .soh = (1_pct).times(number("soh_pct")),
                     .remaining = (1_Ah).times(number("remaining_Ah")),
                     .full = (1_Ah).times(number("full_Ah", number("installed_capacity_Ah"))),
                     .mean_cycles = count("cycle_count"),
                     .cell_voltage = {cell("cell_min_mV", "cell_min_number"),
                                      cell("cell_max_mV", "cell_max_number")},
                     .cell_temperature = {{from_kelvin("temp_min_K")},
                                          {growatt ? temperature : from_kelvin("temp_max_K")},
                                          temperature}},
          .limits = {(1_V).times(number("cvl_V")), (1_A).times(number("ccl_A")),
                     (1_V).times(number("dvl_V")), (1_A).times(number("dcl_A"))},
          .allowed = {enabled("charge_enable"), enabled("discharge_enable")},
          .packs = {.known = packs, .online = packs}};
}

std::vector<CanFrame> frames_of(const json::object& recording) {
  std::vector<CanFrame> frames;
  for (const json::value& text : recording.at("frames").as_array()) {
    frames.push_back(frame_of(text.as_string()));
  }
  return frames;
}

/// Compares each frame that both sides send. A real battery may end a frame before we do.
void expect_reproduced(const json::object& recording, const Replay& replay) {
  const json::object& values = recording.at("expect").as_object();
  InverterQuirks quirks;
  if (values.contains("manufacturer")) {
    quirks.maker_name = values.at("manufacturer").as_string();
  }
  const Payloads sent =
      sent_by(replay.protocol, view_of(values, replay.protocol == "growatt-can"), quirks);
  int compared = 0;
  for (const CanFrame& frame : frames_of(recording)) {
    if (!sent.contains(frame.id)) {
      continue;
    }
    std::string recorded = to_hex(frame.bytes());
    std::string ours = sent.at(frame.id).substr(0, recorded.size());
    for (const LeftOut& gap : replay.left_out) {
      if (gap.id == frame.id) {
        const std::size_t digits = 2 * (gap.last - gap.first + 1);
        ours.replace(2 * gap.first, digits, digits, '.');
        recorded.replace(2 * gap.first, digits, digits, '.');
      }
    }
    EXPECT_EQ(ours, recorded) << "frame " << std::hex << frame.id;
    ++compared;
  }
  EXPECT_GT(compared, 0);
}

TEST(CanRecordings, AreReproducedFromTheirDecodedValues) {
  SKIP_WITHOUT_REFERENCE_DATA();
  const std::vector<Replay> table = replays();
  std::size_t replayed = 0;
  for (const json::object& recording : read_recordings("captures/inverter-can.jsonl")) {
    const std::string_view source = recording.at("source").as_string();
    const std::string_view protocol = recording.at("protocol").as_string();
    if (protocol == "deye" || protocol == "discover" ||
        std::ranges::all_of(frames_of(recording), is_inverter_frame)) {
      continue;
    }
    SCOPED_TRACE(source);
    const auto replay = std::ranges::find_if(
        table, [&](const Replay& row) { return source.find(row.source) != std::string::npos; });
    ASSERT_NE(replay, table.end());
    expect_reproduced(recording, *replay);
    ++replayed;
  }
  EXPECT_EQ(replayed, table.size());
}

TEST(CanRecordings, AreDetectedRightlyOrNotAtAll) {
  SKIP_WITHOUT_REFERENCE_DATA();
  int recognised = 0;
  for (const json::object& recording : read_recordings("captures/inverter-can.jsonl")) {
    SCOPED_TRACE(recording.at("source").as_string());
    const std::vector<CanFrame> frames = frames_of(recording);
    CanDetector detector{Instant{}};
    for (const CanFrame& frame : frames) {
      detector.hear(frame, Instant{});
    }
    if (const auto verdict = detector.verdict(Instant{})) {
      EXPECT_EQ(verdict->protocol->name,
                std::string{recording.at("protocol").as_string()} + "-can");
      ++recognised;
    }
    EXPECT_NE(std::ranges::any_of(frames, is_battery_frame),
              std::ranges::all_of(frames, is_inverter_frame));
  }
  EXPECT_EQ(recognised, 7);  // Those that hold a Victron's or a Growatt's own frame.
}

}  // namespace
}  // namespace cabinetd::testing
