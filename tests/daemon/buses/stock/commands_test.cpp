#include <gtest/gtest.h>

#include "daemon/cli/stock/decode.hpp"
#include "daemon/cli/stock/scan_report.hpp"
#include "tests/daemon/buses/stock/simulated_line.hpp"
#include "tests/support/text.hpp"

namespace cabinetd::cli {
namespace {

using namespace std::chrono_literals;
using testing::SimulatedLine;

bool contains(const std::string& text, const std::string& part) {
  return text.find(part) != std::string::npos;
}

ScanResult scan_of(SimulatedLine& line, const ScanOptions& options = {}) {
  double last = 0;
  return scan(line, options, [&last](double done, std::string_view) {
    EXPECT_GE(done, std::exchange(last, done));
    EXPECT_LT(done, 1);
  });
}

TEST(PastedBytes, ComeInManyForms) {
  for (const char* text :
       {"DD0A77", "dd 0a 77", "DD:0A:77", "DD.0A.77", "0xDD, 0xa, 0X77", "0xdd0a77", "DD-0A-77\n",
        R"(\xdd\x0a\x77)", "[0xDD,0x0A,0x77]", "0xDD0x0A0x77", "DD.0A.77 (3)"}) {
    EXPECT_EQ(parse_pasted_bytes(text, "--reply"), (Bytes{0xDD, 0x0A, 0x77})) << text;
  }
  for (const char* text : {"~20014642E00201FD35", "~20014642e00201fd35\r",
                           R"(>>> "~20014642E00201FD35\r")", "~20 01 46 42 E002 01 FD35"}) {
    EXPECT_EQ(parse_pasted_bytes(text, "--reply"), testing::bytes_of("~20014642E00201FD35\r"));
  }
  for (const char* text : {"DD0", "DD 0 77", "DDGG", "0x", "DD +1"}) {
    EXPECT_THROW(parse_pasted_bytes(text, "--reply"), std::invalid_argument) << text;
  }
}

TEST(Decode, ExplainsARefusalAndRejectsWhatIsNoAnswer) {
  const char* const request = "~200046920000FDA9";
  const Decoded refused = decode_recording({"seplos-v2", "", request, "~200046040000FDB0"});
  EXPECT_PRED2(contains, refused.json, R"("voltage_v": null)");
  EXPECT_EQ(refused.notes, std::vector<std::string>{"the pack refuses the request with code 04"});
  for (const char* reply : {request, "~200046040000FDB1", "~200146040000FDAF", ""}) {
    EXPECT_THROW(decode_recording({"seplos-v2", "", request, reply}), std::invalid_argument);
  }
}

TEST(Decode, LeavesOutTheLeftoversInADalysLastFrame) {
  const auto cells = [](const std::string& last_frame) {
    return decode_recording({"daly", "", "", "A5019508010CE50CE60CE7001A" + last_frame}).json;
  };
  EXPECT_PRED2(contains, cells("A5019508020CE80CE60CE7001E"), "[3301, 3302, 3303, 3304]");
  EXPECT_PRED2(contains, cells("A5019508020CE80CE90CE70021"),
               "[3301, 3302, 3303, 3304, 3305, 3303]");
}

TEST(Scan, FindsEveryVariantWithItsSpeedAndAddresses) {
  for (const auto& [family, variant] : testing::polled_variants()) {
    const bool one_only = family->name == "jbd" && variant->name != "up";
    SimulatedLine line{family->name, variant->name, one_only ? 1U : 3U};
    const ScanResult result = scan_of(line);
    ASSERT_TRUE(result.bus) << family->name << " " << variant->name;
    const std::string report = scan_report(*result.bus, "/dev/ttyUSB0");
    const std::string_view shown = variant->name == "a5-reversed" ? "a5" : variant->name;
    EXPECT_PRED2(contains, report,
                 "protocol: " + std::string{family->name} + "\n    baud: " +
                     std::to_string(line.dialect.baud) + "\n    variant: " + std::string{shown});
    ASSERT_EQ(result.bus->packs.size(), line.packs.size()) << report;
    EXPECT_EQ(result.bus->packs[0].address, line.dialect.first_address);
    EXPECT_PRED2(contains, report, "16 cells, 52.80 V, 60 %, 280 Ah");
    EXPECT_FALSE(contains(report, "passcode"));
  }
}

TEST(Scan, FindsALonePackAtAHighAddressAndNamesTheKeysItNeeds) {
  SimulatedLine line{"pace", "v25", 14};
  std::fill(line.packs.begin(), line.packs.end() - 1, std::nullopt);
  const std::string report = scan_report(scan_of(line).bus.value(), "/dev/ttyUSB0");
  EXPECT_PRED2(contains, report, "addresses: [15]");
  EXPECT_PRED2(contains, report, "pack_max_charge_current_a");
}

TEST(Scan, AdvisesListeningWhereASeplosV3IsMaster) {
  SimulatedLine line{"seplos-v3", "listen", 3};
  EXPECT_PRED2(contains, scan_report(scan_of(line).bus.value(), "/dev/ttyUSB0"),
               "    variant: listen\n    addresses: auto");
}

TEST(Scan, TakesNoEchoForAPack) {
  SimulatedLine line{"pace", "v25", 0};
  line.on_the_way = [&line](const Bytes& request) { return line.waiting = request; };
  const ScanResult result = scan_of(line);
  EXPECT_FALSE(result.bus);
  EXPECT_EQ(result.hint, "");
}

TEST(Scan, NamesTheLookAlikeOfTheProtocolThatItWasHeldTo) {
  SimulatedLine line{"seplos-v2", "rm485", 2};
  const ScanResult result = scan_of(line, {.protocol = "pylontech"});
  EXPECT_FALSE(result.bus);
  EXPECT_PRED2(contains, result.hint, "protocol seplos-v2");
}

}  // namespace
}  // namespace cabinetd::cli
