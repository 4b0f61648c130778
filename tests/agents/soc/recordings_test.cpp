#include "agents/sim/recordings/recordings.hpp"

#include <cmath>
#include <filesystem>
#include <fstream>
#include <functional>
#include <map>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <gtest/gtest.h>
#include <unistd.h>

#include "agents/core/soc/circuit.hpp"
#include "agents/sim/recordings/cell_fit.hpp"
#include "tests/support/text.hpp"

namespace cabinetd::sim {
namespace {

class Files : public ::testing::Test {
 protected:
  void TearDown() override { std::filesystem::remove(path_); }

  const std::filesystem::path& saved(std::string_view bytes) {
    std::ofstream{path_, std::ios::binary} << bytes;
    return path_;
  }

 private:
  std::filesystem::path path_ =
      std::filesystem::temp_directory_path() / ("recording-" + std::to_string(getpid()));
};

void expect_complaint(const std::function<void()>& action, std::string_view part) {
  try {
    action();
    ADD_FAILURE() << "accepted, instead of: " << part;
  } catch (const std::invalid_argument& error) {
    EXPECT_NE(std::string_view{error.what()}.find(part), std::string_view::npos)
        << error.what() << "\nlacks: " << part;
  }
}

std::string utf16(std::string_view ascii, bool big_endian) {
  std::string bytes = big_endian ? "\xFE\xFF" : "\xFF\xFE";
  for (const char letter : ascii) {
    bytes += big_endian ? std::string{'\0', letter} : std::string{letter, '\0'};
  }
  return bytes;
}

std::string replaced(std::string text, std::string_view from, std::string_view to) {
  return text.replace(text.find(from), from.size(), to);
}

const std::string header = "time_s,current_a,voltage_v,temperature_c\n";

TEST_F(Files, ATraceReadsTheSameHoweverItWasSaved) {
  const std::string clean = header + "0,0,3.3,25\n1.5,-2.25,3.251,24.5\n";
  const std::string german_rows = "0;0;3,3;25\r\n1,5;-2,25;3,251;24,5\r\n";
  const std::string tabbed_rows = "\t3.3\t0\t0\t25\na, b\t3.251\t1.5\t-2.25\t+24.5\n";
  for (const std::string& text : std::vector<std::string>{
           clean,
           "\xEF\xBB\xBF" + clean,
           utf16(clean, false),
           utf16(clean, true),
           utf16(clean, false).substr(2),
           "sep=;\r\nTIME_S;Current_A;Voltage_V;temperature_c\r\n" + german_rows,
           "Log of time_s, 20 \xB0\n,,,\n\n" + header +
               "0,0,3.3,25,,\n,,,\n\n 1.5 , -2.25 ,3.251,2.45E+01",
           header + "0,0,\"3,3\",25\r\"1,5\",\"\u22122,25\",\"3,251\",\"24,5\"\r",
           "note\tvoltage_v\ttime_s\tcurrent_a\ttemperature_c\n" + tabbed_rows,
           header + "s,A,V,\u00B0C\n0,0,3.3,25\n1.5 s,-2.25A,3.251 V,24.5 \u00B0C\n",
           "note," + header + "\"two\nlines\",0,0,3.3,25\n5\" fan,1.5,-2.25,3.251,24.5\n",
       }) {
    const Trace trace = read_trace(saved(text), 16);
    ASSERT_EQ(trace.size(), 2U) << text;
    const TraceRow& row = trace[1];
    EXPECT_EQ((std::vector{row.time_s, row.current_a, row.voltage_v, row.temperature_c,
                           row.ambient_c, row.mosfet_c}),
              (std::vector{1.5, -2.25, 3.251, 24.5, 25.0, 25.0}))
        << text;
  }
}

TEST_F(Files, ASingleCellIsKnownByAnySpellingOfItsColumn) {
  for (const std::string column : {"cell3_v,", "cell03_v,", "cell_3_v,", "Cell 3 V,"}) {
    EXPECT_EQ(read_trace(saved(column + header + "2.5,0,0,3.3,25\n"), 16)[0].single_cells_v,
              (std::map<std::size_t, double>{{3, 2.5}}))
        << column;
  }
}

TEST_F(Files, ABadTraceIsNamedWithItsRow) {
  const std::string noted = replaced(header, "\n", ",note\n");
  for (const auto& [text, complaint] : std::vector<std::pair<std::string, std::string>>{
           {"", ":1: row 1 has no column \"time_s\""},
           {"Title\ntime_s,current_a,temperature_c\n0,0,25\n",
            ":2: row 2 has no column \"voltage_v\""},
           {header, ":1: there are no rows"},
           {header + "5,0,3.3,25\n\n4,0,3.3,25\n", ":4: time runs backwards in row 4"},
           {header + "0,0,3.3,25\n1e9,0,3.3,25\n", ":3: row 3 comes over a year"},
           {header + "0,0,3.3\n", ":2: row 2 has no value for temperature_c"},
           {header + "0,0,3,3,25\n", ":2: row 2 has 5 values under 4"},
           {header + "0,1mA,3.3,25\n", ":2: current_a in row 2 is \"1mA\", which is not a number"},
           {header + "0,nan,3.3,25\n", ":2: current_a in row 2"},
           {header + "0,0,3300,25\n", ":2: voltage_v in row 2 is \"3300\", which is not between"},
           {header + "0,0,3.3,25\n\"1,000\",0,3.3,25\n", "thousands separators"},
           {"note," + header + "\"open,0,0,3.3,25\n,1,0,3.3,25\n", ":2: row 2 opens a quotation"},
           {noted + "0,0,3.3,25,\"open\n1,0,3.3,25\n", ":2: row 2 opens a quotation"},
           {noted + "0,0,3.3,25,\"open\n1,0,3.3,25,5\" fan\n", ":2: row 2 opens a quotation"},
           {"cell17_v," + header + "3,0,0,3.3,25\n", "the pack has cells 1 to 16"},
           {"time_s," + header + "0,0,0,3.3,25\n", "two columns are named \"time_s\""},
           {std::string{"PK\3\4\0\0", 6}, "not a text file"},
       }) {
    expect_complaint([&, &bytes = text] { read_trace(saved(bytes), 16); }, complaint);
  }
  expect_complaint([] { read_trace("no-such.csv", 16); }, "cannot read no-such.csv: No such file");
}

TEST_F(Files, MeasurementsThatContradictThemselvesAreRefused) {
  const std::string run = "soc_ref_pct," + header + "100,0,0,3.3,25\n50,1800,-2,3.2,25\n";
  EXPECT_EQ(read_run(saved(run), 2).back().soc_ref_pct, 50);
  expect_complaint([&] { read_run(saved(run), 100); }, "adds up to -1.0 % of 100 Ah");
  expect_complaint([&] { read_run(saved(replaced(run, "-2", "2")), 2); },
                   "Positive current must charge");

  const std::string ocv = "soc_pct,ocv_charge_v,ocv_discharge_v\n";
  EXPECT_EQ(read_ocv(saved(ocv + "100,4.2,4.1\n0,3.1,3\n")).front().discharge_v, 3);
  expect_complaint([&] { read_ocv(saved(ocv + "0,3.1,3\n1,4.2,4.1\n")); }, "covers only 0 to 1");
  expect_complaint([&] { read_ocv(saved(ocv + "0,4.2,4.1\n100,3.1,3\n")); }, "does not rise");
}

TEST_F(Files, ACellFileReadsBackAndItsFaultsAreNamed) {
  for (const Chemistry chemistry : all_chemistries) {
    const CellFile cell{chemistry, 2.54_Ah, soc::preset_for(chemistry)};
    EXPECT_TRUE(read_cell_file(saved(utf16(format_cell_file(cell), false))) == cell);
  }
  const std::string good =
      format_cell_file({Chemistry::lfp, 100_Ah, soc::preset_for(Chemistry::lfp)});
  for (const auto& [text, complaint] : std::vector<std::pair<std::string, std::string>>{
           {"", ":1: expected keys"},
           {"a: [", "not YAML"},
           {replaced(good, "version: 1", "version: 2"), ":2: version must be 1, not \"2\""},
           {replaced(good, "lfp", "lead"), ":3: chemistry must be"},
           {replaced(good, "capacity_ah: 100", "capacity_ah: 0"),
            ":4: capacity_ah must be a number from 0.1"},
           {replaced(good, "capacity_ah", "capacity"), "\"capacity_ah\" is missing"},
           {replaced(good, "curve:", "colour: red\ncurve:"), ":9: unknown key \"colour\""},
           {replaced(good, "curve:", "version: 1\ncurve:"), ":9: \"version\" is given twice"},
           {replaced(good, "  - {soc_pct: 4,", "#"), "curve must have one row for each soc_pct"},
           {replaced(good, "rest_mv: 2500", "rest_mv: 3000"),
            ":11: rest_mv must be a number from 3000"},
       }) {
    expect_complaint([&, &bytes = text] { read_cell_file(saved(bytes)); }, complaint);
  }
}

// A 10 Ah cell with a straight curve and 8 milliohms, which is 80 mV at 1 C, pulsed until empty.
Trace pulsed_run() {
  Trace run;
  double soc_pct = 100;
  for (int second = 0; soc_pct > 5; second += 5) {
    const double amps = second / 300 % 2 == 0 ? 0 : -10;
    soc_pct += amps * 5 / 360;
    run.push_back({.time_s = static_cast<double>(second),
                   .current_a = amps,
                   .voltage_v = 3.3 + 0.009 * soc_pct + 0.008 * amps,
                   .temperature_c = 25,
                   .soc_ref_pct = soc_pct});
  }
  return run;
}

// How well the firmware reads that run's SOC from its voltage alone.
double mean_miss_pct(const soc::CellModel& model) {
  const Trace run = pulsed_run();
  soc::CellHistory history{.lowest_branch = 1};
  double sum_pct = 0;
  for (const TraceRow& row : run) {
    history.advance(5, row.current_a < 0 ? -1 : 0, model);
    const soc::Circuit circuit{model, history, 25_degC,
                               soc::percent((1_pct).times(*row.soc_ref_pct))};
    const soc::SocRange socs = circuit.socs_at(soc::millivolts((1_V).times(row.voltage_v)), 0);
    sum_pct += std::abs(socs.middle_pct().to_double() - *row.soc_ref_pct);
  }
  return sum_pct / static_cast<double>(run.size());
}

TEST(CellFit, FindsAKnownCellAndClaimsLessWhereItHasNoData) {
  const OcvCurve ocv_10mv_high{{0, 3.31, 3.31}, {100, 4.21, 4.21}};
  const soc::CellModel model = fit_cell(Chemistry::nmc, 10_Ah, ocv_10mv_high, {pulsed_run()}).model;

  EXPECT_LT(mean_miss_pct(model), 0.5);
  EXPECT_GT(mean_miss_pct(soc::preset_for(Chemistry::nmc)), 3);

  static_assert(soc::response_temperatures_c[5] == 25);
  const soc::Response& measured = model.responses[5];
  EXPECT_GT(model.responses.front().error, measured.error * 2);
  EXPECT_GT(model.responses.front().tolerance, measured.tolerance * 2);
  EXPECT_GT(model.charging_error, 0_pct);

  expect_complaint([&] { fit_cell(Chemistry::lfp, 10_Ah, ocv_10mv_high, {pulsed_run()}); },
                   "Is the chemistry right?");
}

}  // namespace
}  // namespace cabinetd::sim
