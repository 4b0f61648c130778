#include <sstream>

#include <gtest/gtest.h>

#include "daemon/cli/monitor/traffic_printer.hpp"
#include "daemon/inverters/traffic_json.hpp"
#include "tests/support/text.hpp"

namespace cabinetd::testing {
namespace {

using namespace std::chrono_literals;

struct TrafficJson : ::testing::Test {
  const std::string header =
      R"({"format":"cabinetd-traffic","version":1,"brand":"auto","device":"can0"})";
  const std::string entry_start = R"({"sequence":1,"time_us":5,"direction":"sent",)";
  const std::string entry = entry_start + R"("protocol":null,"frame":"355#3D006300"})";
};

Traffic read(const std::string& text) {
  std::istringstream file{text};
  return read_recording(file, "file");
}

std::string printed(const std::vector<TrafficEntry>& entries) {
  std::ostringstream out;
  cli::TrafficPrinter printer{out};
  for (const TrafficEntry& each : entries) {
    printer.print(each);
  }
  printer.flush();
  return out.str();
}

TEST(TrafficRing, KeepsTheNewestAndServesWhatFollowsASequenceNumber) {
  TrafficRing ring;
  EXPECT_TRUE(ring.after(0).empty());
  for (int count = 0; count < 1000; ++count) {
    ring.add({}, Way::sent, "", CanFrame{});
  }
  EXPECT_EQ(ring.after(0).size(), TrafficRing::capacity);
  EXPECT_EQ(ring.after(997).at(0).sequence, 998U);
  EXPECT_TRUE(ring.after(1000).empty());
  EXPECT_EQ(ring.after(1001).size(), TrafficRing::capacity) << "asked from before a restart";
}

TEST_F(TrafficJson, SurvivesTheApiAndARecording) {
  const Traffic traffic{
      .brand = "auto",
      .device = "can0",
      .entries = {{1, Instant{5us}, Way::sent, "", CanFrame{0x355, false, 4, {0x3D, 0, 0x63, 0}}},
                  {2, Instant{9000h}, Way::received, "pylon-can", CanFrame{0x305, true}},
                  {3, Instant{9001h}, Way::received, "pylon-rs485", Bytes{0x00, 0xFF}}}};
  EXPECT_EQ(traffic_from_json(traffic_to_json(traffic)), traffic);
  EXPECT_EQ(recording_header(traffic), header);
  EXPECT_EQ(recording_line(traffic.entries[0]), entry);
  std::string file = "\xEF\xBB\xBF" + header + "\r\n\r\n";
  for (const TrafficEntry& each : traffic.entries) {
    file += recording_line(each) + "\r\n";
  }
  EXPECT_EQ(read(file), traffic) << "as an editor saves it";
  EXPECT_EQ(read(file + entry_start), traffic) << "cut short";
}

TEST_F(TrafficJson, NamesWhatIsWrongWithARecording) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"", "file:1: this is not a recording"},
      {entry, "file:1: this is not a recording"},
      {R"({"format":"cabinetd-traffic","version":2})", "file:1: version 2 needs"},
      {header + "\nnonsense\n" + entry, "file:2: the line is not a JSON object"},
      {header + '\n' + std::string(100'000, ' ') + '\n', "file:2: the line is not a JSON object"},
      {header + '\n' + entry + "\n{}", "file:3: \"direction\" must be a string"},
      {header + '\n' + entry_start + R"("bytes":"0G"})", "file:2: the data must be pairs"},
      {header + '\n' + entry_start + R"("frame":"3X5#00"})", "file:2: a frame is written"},
      {header + '\n' + entry_start + R"("frame":"355#000000000000000000"})", "file:2: a frame"},
      {header + '\n' + R"({"sequence":1,"direction":"sent","time_us":9223372036854775807})",
       "file:2: \"time_us\" must be"}};
  for (const auto& [text, message] : cases) {
    try {
      read(text);
      ADD_FAILURE() << "accepted: " << message;
    } catch (const std::invalid_argument& error) {
      EXPECT_EQ(std::string{error.what()}.substr(0, message.size()), message);
    }
  }
}

TEST(TrafficPrinter, DecodesCanFramesAndShowsGaps) {
  const CanFrame soc{0x355, false, 4, {0x3D, 0, 0x63, 0}};
  EXPECT_EQ(printed({{5, Instant{10s}, Way::sent, "pylon-can", soc},
                     {9, Instant{10500ms}, Way::received, "pylon-can", soc},
                     {1, Instant{12s}, Way::sent, "pylon-can", soc}}),
            "    0.000 out 355#3D006300          SOC 61 %, SOH 99 %\n"
            "(3 entries were missed)\n"
            "    0.500 in  355#3D006300          another battery: SOC 61 %, SOH 99 %\n"
            "(the daemon has restarted)\n"
            "    2.000 out 355#3D006300          SOC 61 %, SOH 99 %\n");
}

TEST(TrafficPrinter, TellsRequestsRepliesEchoAndNoiseApart) {
  const std::string name = "growatt-rs485";
  const std::string text =
      printed({{1, Instant{0ms}, Way::received, name, from_hex("FF 01 03 00")},
               {2, Instant{16ms}, Way::received, name, from_hex("15 00 01 95 CE")},
               {3, Instant{20ms}, Way::sent, name, from_hex("01 03 02 00 3D 79 95")},
               {4, Instant{30ms}, Way::received, name, from_hex("01 03 02 00 3D 79 95")},
               {5, Instant{1s}, Way::received, name, bytes_of("~200246630000FDA9\r")}});
  std::size_t position = 0;
  for (const char* part : {"0.000 in  FF ", "not a request\n", "0.016 in  01030015000195CE\n",
                           "0.020 out 010302003D7995 ", "SOC 61", "our own echo\n",
                           "1.000 in  ~200246630000FDA9 ", "no reply\n"}) {
    position = text.find(part, position);
    ASSERT_NE(position, std::string::npos) << part << " in\n" << text;
  }
}

}  // namespace
}  // namespace cabinetd::testing
