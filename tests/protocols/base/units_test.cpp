#include "protocols/base/units.hpp"

#include <cmath>

#include <gtest/gtest.h>

#include "protocols/base/modbus.hpp"
#include "tests/support/text.hpp"

namespace cabinetd {
namespace {

TEST(Units, LiteralsOfOneQuantityAgree) {
  EXPECT_EQ(57.6_V, 57600_mV);
  EXPECT_EQ(0.1_A, 100_mA);
  EXPECT_EQ(-10.5_degC / 0.1_degC, -105);
}

TEST(Units, DivisionRoundsALimitDownAndNearestRoundsAMeasurement) {
  EXPECT_EQ(199_mA / 100_mA, 1);
  EXPECT_EQ((150_mA).nearest(100_mA), 2);
  EXPECT_EQ((-150_mA).nearest(100_mA), -2);
  EXPECT_EQ((-149_mA).nearest(100_mA), -1);
}

TEST(Units, ArithmeticSaturates) {
  EXPECT_EQ(2'000'000_A * 2 / 1_mA, INT32_MAX);
  EXPECT_EQ((-2'000'000_A - 2'000'000_A) / 1_mA, INT32_MIN);
  EXPECT_EQ((1_A).times(INFINITY) / 1_mA, INT32_MAX);
  EXPECT_EQ((1_A).times(NAN), 0_mA);
  EXPECT_EQ(saturate<std::int16_t>(4000_A / 100_mA), 32767);
  EXPECT_EQ(saturate<std::uint16_t>(-1), 0);
}

TEST(Units, RatiosOfLargeQuantitiesDoNotOverflow) {
  EXPECT_EQ(portion(60'000_Ah, 61.2_pct), 36'720_Ah);
  EXPECT_EQ(ratio_of(36'720_Ah, 60'000_Ah), 61.2_pct);
}

TEST(Modbus, CrcHasTheCatalogueCheckValue) {
  EXPECT_EQ(modbus::crc16(testing::bytes_of("123456789")), 0x4B37);
  EXPECT_TRUE(modbus::ends_in_good_crc(testing::from_hex("01 03 00 70 00 05 84 12")));
  EXPECT_FALSE(modbus::ends_in_good_crc(testing::from_hex("01 03 00 70 00 05 12 84")));
}

}  // namespace
}  // namespace cabinetd
