#include "protocols/inverter/rs485/request_scanner.hpp"

#include <random>

#include <gtest/gtest.h>

#include "protocols/framing/modbus_rtu.hpp"
#include "tests/support/text.hpp"

namespace cabinetd::testing {
namespace {

struct RequestScanning : ::testing::Test {
  const std::vector<Bytes> requests{
      bytes_of("~200246630000FDA9\r"),
      from_hex("01 03 00 13 00 09 74 09"),
      bytes_of("~20124661E00212FD30\r"),
      from_hex("01 10 00 13 00 01 02 00 00 A4 F3"),
      from_hex("04 04 31 00 00 28 FE BD"),
      modbus::with_crc(from_hex("01 10 00 7E 00 02 04 7E 0D 7E 0D")),
      modbus::with_crc(from_hex("03 05 00 08 FF 00")),
      modbus::with_crc(from_hex("03 0F 00 00 00 09 02 FF 01")),
  };
};

TEST_F(RequestScanning, FindsEveryRequestWhereverTheLineIsSplit) {
  Bytes line;
  for (const Bytes& request : requests) {
    line.insert(line.end(), request.begin(), request.end());
  }
  for (std::size_t split = 0; split <= line.size(); ++split) {
    RequestScanner scanner;
    std::vector<Bytes> found = scanner.feed(ByteView{line}.first(split));
    for (const Bytes& request : scanner.feed(ByteView{line}.subspan(split))) {
      found.push_back(request);
    }
    EXPECT_EQ(found, requests) << "split at " << split;
  }
}

void expect_on_its_last_byte(RequestScanner& scanner, const Bytes& request) {
  EXPECT_TRUE(scanner.feed(ByteView{request}.first(request.size() - 1)).empty());
  EXPECT_EQ(scanner.feed(ByteView{request}.last(1)), std::vector<Bytes>{request});
}

TEST_F(RequestScanning, NothingBeforeARequestCountsOrDelaysIt) {
  const std::vector<Bytes> others{
      from_hex("00 00"),
      from_hex("01 10 00 00 00 78 F0"),  // Claims 240 bytes of data.
      bytes_of("~200246422FFE"),         // Claims 4094 characters.
      from_hex("01 03 00 13 00"),
      from_hex("01 03 00 13 00 09 74 08"),
      bytes_of("~200246630000FDA8\r"),
      from_hex("01 03 0C 04 69 00 00 00 42 0A 47 00 00 00 14 64 8C"),
      from_hex("01 10 00 13 00 01 F0 0C 00"),
      from_hex("01 83 02 C0 F1"),
      from_hex("01 03 00 05 02 40 01 E0 01 E0 06 40 00 C0 8E CF"),
      bytes_of("~200246000000FDB2\r"),
      bytes_of("~200246900000FDA9\r"),
      Bytes(300, '~'),
  };
  for (const Bytes& other : others) {
    for (const Bytes& request : requests) {
      SCOPED_TRACE(to_hex(other) + " then " + to_hex(request));
      RequestScanner scanner;
      EXPECT_TRUE(scanner.feed(other).empty());
      expect_on_its_last_byte(scanner, request);
    }
  }
}

TEST_F(RequestScanning, GivesNoRequestTwiceWhenAFalseStartRunsOut) {
  RequestScanner scanner;
  scanner.feed(from_hex("01 10 00 00 00 78 F0"));
  expect_on_its_last_byte(scanner, requests[1]);
  EXPECT_TRUE(scanner.feed(Bytes(300, 0)).empty());
}

TEST_F(RequestScanning, TakesTheLongestWrite) {
  Bytes write = from_hex("03 10 90 00 00 7B F6");
  write.resize(write.size() + 0xF6, 0x55);
  RequestScanner scanner;
  scanner.feed(Bytes(100, 0xFF));
  expect_on_its_last_byte(scanner, modbus::with_crc(write));
}

TEST_F(RequestScanning, LosesNothingInNoise) {
  std::mt19937 random{1};
  RequestScanner scanner;
  for (int round = 0; round < 100; ++round) {
    Bytes line(random() % 40);
    std::ranges::generate(line, [&] { return static_cast<std::uint8_t>(random()); });
    const Bytes& broken = requests[random() % requests.size()];
    std::copy_n(broken.begin(), random() % (broken.size() - 1), std::back_inserter(line));
    const Bytes& request = requests[random() % requests.size()];
    line.insert(line.end(), request.begin(), request.end());
    ASSERT_EQ(scanner.feed(line), std::vector<Bytes>{request}) << to_hex(line);
  }
}

TEST_F(RequestScanning, ResetForgetsAStart) {
  RequestScanner scanner;
  scanner.feed(ByteView{requests[1]}.first(4));
  scanner.reset();
  EXPECT_TRUE(scanner.feed(ByteView{requests[1]}.subspan(4)).empty());
}

}  // namespace
}  // namespace cabinetd::testing
