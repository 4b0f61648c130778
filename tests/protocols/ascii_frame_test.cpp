#include "protocols/framing/ascii_frame.hpp"

#include <gtest/gtest.h>

#include "tests/support/text.hpp"

namespace cabinetd {
namespace {

using testing::bytes_of;

TEST(AsciiFrame, MatchesRequestsOfRealInverters) {
  const AsciiFrame with_info{.address = 0x12, .code = 0x61, .info = {0x12}};
  EXPECT_EQ(encode(with_info), bytes_of("~20124661E00212FD30\r"));
  EXPECT_EQ(decode_ascii_frame(bytes_of("~20124661E00212FD30\r")), with_info);
  EXPECT_EQ(encode(AsciiFrame{.address = 0x02, .code = 0x63}), bytes_of("~200246630000FDA9\r"));
}

TEST(AsciiFrame, RefusesEveryDamagedOrShortenedFrame) {
  const Bytes good = bytes_of("~20124661E00212FD30\r");
  for (std::size_t at = 0; at < good.size(); ++at) {
    Bytes damaged = good;
    damaged[at] ^= 0x01;
    EXPECT_FALSE(decode_ascii_frame(damaged)) << at;
    EXPECT_FALSE(decode_ascii_frame(ByteView{good}.first(at))) << at;
  }
}

}  // namespace
}  // namespace cabinetd
