// An input is a letter that says what kind of file it is, and then the file.

#include <algorithm>
#include <sstream>
#include <stdexcept>

#include "agents/boards/boards.hpp"
#include "agents/sim/recordings/replay.hpp"
#include "daemon/cli/monitor/traffic_printer.hpp"
#include "daemon/inverters/traffic_json.hpp"
#include "protocols/inverter/can/can_protocol.hpp"
#include "tests/fuzz/target.hpp"
#include "tests/protocols/inverter/rs485/asking.hpp"
#include "tests/support/sample_cabinet.hpp"

namespace cabinetd::fuzz {
namespace {

void require_in_order(const sim::Trace& trace) {
  require(!trace.empty() && std::ranges::is_sorted(trace, {}, &sim::TraceRow::time_s),
          "a trace has rows, in order of time");
}

void replay_briefly(const sim::Trace& trace, const std::optional<sim::CellFile>& cell) {
  constexpr double longest_s = 2;
  if (trace.back().time_s - trace.front().time_s > longest_s) {
    return;
  }
  for (const sim::ReplayRow& row : sim::replay(firmware::jbd_4s, cell, std::nullopt, trace)) {
    require(!row.soc || (*row.soc >= 0_pct && *row.soc <= 100_pct), "the SOC is a share");
  }
}

void read_trace_file(const std::filesystem::path& file) {
  const sim::Trace trace = sim::read_trace(file, firmware::jbd_4s.defaults.cells);
  require_in_order(trace);
  replay_briefly(trace, std::nullopt);
}

void read_ocv_file(const std::filesystem::path& file) {
  const sim::OcvCurve curve = sim::read_ocv(file);
  require(curve.size() >= 2 && std::ranges::is_sorted(curve, {}, &sim::OcvPoint::soc_pct),
          "a curve has two points or more, in order");
}

void read_cell(const std::filesystem::path& file) {
  const sim::CellFile cell = sim::read_cell_file(file);
  const std::string written = sim::format_cell_file(cell);
  try {
    require(sim::read_cell_file(scratch_file("written.yaml", written)) == cell,
            "a cell file survives being written", written);
  } catch (const std::invalid_argument& error) {
    require(false, "a cell file that we wrote is read", error.what());
  }
  replay_briefly({{.voltage_v = 3.3}, {.time_s = 2, .current_a = -20, .voltage_v = 3.2}}, cell);
}

void read_traffic(std::string_view text) {
  std::istringstream lines{std::string{text}};
  const Traffic traffic = read_recording(lines, "recording");
  require(traffic_from_json(traffic_to_json(traffic)) == traffic, "traffic survives being served");
  std::ostringstream shown;
  cli::TrafficPrinter printer{shown};
  for (const TrafficEntry& entry : traffic.entries) {
    printer.print(entry);
  }
  printer.flush();
  require(shown.view().find('\x1B') == std::string_view::npos,
          "a recording cannot steer a terminal");
}

void run_csv(std::string_view text) {
  Input input{text};
  const std::uint8_t kind = input.byte();
  const auto file = [&] { return scratch_file("table", input.text()); };
  try {
    switch (kind) {
      case 'R':
        return require_in_order(sim::read_run(file(), 1));
      case 'O':
        return read_ocv_file(file());
      case 'C':
        return read_cell(file());
      case 'M':
        return read_traffic(input.text());
      default:
        return read_trace_file(file());
    }
  } catch (const std::invalid_argument& error) {
    require(names_file_and_line(error.what()), "an error gives its place", error.what());
  }
}

std::string recording_of(const std::vector<TrafficEntry>& entries) {
  std::string text = 'M' + recording_header({"auto", "can0"}) + '\n';
  for (const TrafficEntry& entry : entries) {
    text += recording_line(entry) + '\n';
  }
  return text;
}

Texts csv_seeds() {
  Texts seeds{
      "Ttime_s,current_a,voltage_v,temperature_c,cell2_v\n0,0,3.3,25,\n0.5,-10,3.25,25,3.1\n",
      "TBench 3\r\n\"Time s\";current_a;voltage_v;temperature_c\r\n0;1,5;3,3;\"25\"\r\n",
      "Tsep=\t\ntime_s\tcurrent_a\tvoltage_v\ttemperature_c\n0\t0\t3.3\t25\n",
      "Rtime_s,current_a,voltage_v,temperature_c,soc_ref_pct\n0,0,3.3,25,60\n360,-1,3.2,25,50\n",
      "Osoc_pct,ocv_charge_v,ocv_discharge_v\n0,2.9,2.8\n50,3.31,3.29\n100,3.5,3.4\n",
      'C' + sim::format_cell_file({Chemistry::lfp, 100_Ah, soc::preset_for(Chemistry::lfp)})};
  const CanProtocol& can = *can_protocols().front();
  seeds.push_back(recording_of(
      {{1, {}, Way::sent, std::string{can.name}, can.encode(testing::sample_view(), {}).front()}}));
  for (const auto& [protocol, request] :
       {std::pair{"pylon-rs485", testing::pylon_request(0x63)},
        std::pair{"growatt-rs485", testing::read_request(0x13, 4)}}) {
    const Bytes reply = testing::reply_to(protocol, request, testing::sample_view());
    seeds.push_back(recording_of({{1, {}, Way::received, protocol, request},
                                  {2, {}, Way::sent, protocol, reply},
                                  {3, {}, Way::received, protocol, reply}}));
  }
  return seeds;
}

Texts csv_words() {
  return {"ambient_c", "mosfet_c",     "cell1_v",      "\"\"",    "\r\n", "1e308", "nan", "inf",
          "\xFF\xFE",  "\xEF\xBB\xBF", "\xE2\x88\x92", "\\u001b", "null", "&a ",   "*a"};
}

}  // namespace

Target csv_target() { return {"csv", run_csv, csv_seeds, csv_words}; }

}  // namespace cabinetd::fuzz
