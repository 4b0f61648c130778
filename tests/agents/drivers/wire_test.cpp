// Bytes typed from TI's documents, which docs/front-ends.md lists. Neither side made them.
#include <algorithm>
#include <cmath>
#include <map>
#include <tuple>

#include <gtest/gtest.h>

#include "agents/boards/boards.hpp"
#include "agents/drivers/thermistor.hpp"
#include "tests/agents/drivers/rig.hpp"

namespace cabinetd::firmware {
namespace {

/// Answers every read with the same bytes.
struct CannedBus final : I2c {
  bool transfer(std::uint8_t address, ByteView sent, std::span<std::uint8_t> received) override {
    heard = {static_cast<std::uint8_t>(address << 1)};
    heard.insert(heard.end(), sent.begin(), sent.end());
    std::copy_n(reply.begin(), received.size(), received.begin());
    return true;
  }
  Frame reply;
  Frame heard;
};

/// A BQ769x0 as a table of registers that knows no formula.
struct RegisterTable final : I2c {
  bool transfer(std::uint8_t /*address*/, ByteView sent, std::span<std::uint8_t> got) override {
    if (got.empty()) {
      registers[sent[0]] = sent[0] == 0x00 ? 0 : sent[1];
    }
    for (std::size_t index = 0; index < got.size(); index += 2) {
      got[index] = registers[sent[0] + index / 2];
      got[index + 1] = crc8(got[index], index == 0 ? crc8(0x11) : 0);
    }
    return true;
  }
  Measurements read_with(const Design& design, Current short_circuit, int delay_us) {
    Measurements measured;
    Bq769x0 driver{design, measured, *this};
    driver.arm_short_circuit(short_circuit, std::chrono::microseconds{delay_us});
    for (std::uint32_t tick_ms = 0; tick_ms < front_end_start_ms; tick_ms += 5) {
      if (tick_ms % 250 == 0) {
        registers[0x00] = 0x80;
      }
      driver.poll(tick_ms);
    }
    EXPECT_FALSE(measured.front_end_silent);
    return measured;
  }
  std::map<std::size_t, std::uint8_t> registers;
};

/// The register and the data of each write, with the CRCs left out.
std::vector<Frame> without_crcs(const std::vector<Frame>& frames) {
  std::vector<Frame> plain;
  for (const Frame& frame : frames) {
    plain.push_back({frame[0]});
    for (std::size_t index = 1; index < frame.size(); index += 2) {
      plain.back().push_back(frame[index]);
    }
  }
  return plain;
}

// SLUAA11B, section 4: FET_ENABLE, and a read of cell 1.
TEST(Wire, FramesAreThoseOfTheSoftwareGuide) {
  CannedBus bus;
  EXPECT_TRUE(write_registers(bus, 0x3E, Frame{0x22, 0x00}));
  EXPECT_EQ(bus.heard, (Frame{0x10, 0x3E, 0x22, 0x63, 0x00, 0x00}));

  const std::uint8_t start = crc8(0x11, crc8(0x14, crc8(0x10)));
  Frame word(2);
  bus.reply = {0x68, 0x33, 0x0B, 0x31};
  EXPECT_TRUE(read_registers(bus, 0x14, start, word));
  EXPECT_EQ(word, (Frame{0x68, 0x0B}));
  for (std::size_t bit = 0; bit < 32; ++bit) {
    bus.reply = {0x68, 0x33, 0x0B, 0x31};
    bus.reply[bit / 8] ^= static_cast<std::uint8_t>(1 << bit % 8);
    EXPECT_FALSE(read_registers(bus, 0x14, start, word)) << bit;
  }
}

TEST(Wire, EmulatorSpeaksAsTheSoftwareGuideShows) {
  Measurements pack;
  pack.cells[0] = 2920_mV;
  EmulatedBoard<designs::enjie_24s> board{pack, 24};
  board.advance(5000);
  Frame reply(4);
  EXPECT_TRUE(board.bus().transfer(0x08, Frame{0x14}, reply));
  EXPECT_EQ(reply, (Frame{0x68, 0x33, 0x0B, 0x31}));
  EXPECT_TRUE(board.upper_bus()->transfer(0x08, Frame{0x3E, 0x22, 0x63, 0x00, 0x00}, {}));
  EXPECT_FALSE(board.bus().transfer(0x08, Frame{0x3E, 0x22, 0x62, 0x00, 0x00}, {}));
  EXPECT_FALSE(board.bus().transfer(0x18, Frame{0x14}, reply));
}

// The manual stores 0x307A at 0x9180 with checksum 0x44 and length 6. The checksum is of a plain
// sum, so 0x9286 and 0x1B88, whose bytes add up to the same, take it too.
TEST(Wire, EmulatorTakesDataOnlyWithTheManualsChecksum) {
  Rig rig{tianpower_16s, designs::tianpower_16s};
  Bq76952Emulator& chip = rig.bq76952s[0];
  ASSERT_TRUE(write_registers(chip, 0x3E, Frame{0x90, 0x00}));
  for (const auto& [ending, millivolts] :
       {std::pair{Frame{0x45, 6}, 10}, {Frame{0x44, 5}, 10}, {Frame{0x44, 6}, 175}}) {
    ASSERT_TRUE(write_registers(chip, 0x3E, Frame{0x86, 0x92, 0x88, 0x1B}));
    ASSERT_TRUE(write_registers(chip, 0x60, ending));
    EXPECT_EQ(chip.short_circuit_mv(), millivolts);
  }
}

// The values are those of TI's example program. Their checksums were worked by hand.
TEST(Wire, Bq76952IsSetAsTisExampleDoes) {
  Rig rig{tianpower_16s, designs::tianpower_16s};
  rig.arm(400_A, 30);
  ASSERT_TRUE(rig.start_closed());
  const std::vector<Frame> written = without_crcs(rig.taps[0].written);
  EXPECT_EQ(written.front(), (Frame{0x3E, 0x90, 0x00}));
  const std::vector<std::vector<Frame>> expected{
      {{0x3E, 0xFD, 0x92, 0x07}, {0x60, 0x69, 5}},        // A cell's thermistor on TS1
      {{0x3E, 0xFF, 0x92, 0x0F}, {0x60, 0x5F, 5}},        // The MOSFETs' on TS3
      {{0x3E, 0x86, 0x92, 0x05, 0x03}, {0x60, 0xDF, 6}},  // 100 mV for 30 µs
      {{0x3E, 0x92, 0x00}},
      {{0x66, 0x82, 0xF8}},
      {{0x62, 0x80, 0x00}}};
  for (const auto& frames : expected) {
    EXPECT_FALSE(std::ranges::search(written, frames).empty()) << testing::PrintToString(frames);
  }
}

// SLUSBK2I, 8.3.1.1.2 and 8.3.1.1.3: gain code 0x0F, offset 0x1E.
TEST(Wire, Bq769x0ReadsAsTheDataSheetsTablesDo) {
  Design design = designs::jbd_4s;
  design.shunt_micro_ohms = 1000;
  RegisterTable chip;
  chip.registers.insert({{0x50, 0x04}, {0x59, 0xE0}, {0x51, 0x1E}});
  chip.registers.insert({{0x0C, 0x18}, {0x0D, 0x00}, {0x0E, 0x1F}, {0x0F, 0x10}});
  chip.registers.insert({{0x2C, 0x10}, {0x2D, 0xDF}});  // 1.65 V: 10 kΩ.
  for (const auto& [high, low, current] :
       {std::tuple<std::uint8_t, std::uint8_t, Current>{0x27, 0x10, 84'400_mA},
        {0x83, 0x00, -270'080_mA},
        {0xC3, 0x50, -131'123_mA}}) {
    chip.registers[0x32] = high;
    chip.registers[0x33] = low;
    const Measurements measured = chip.read_with(design, 100_A, 400);
    EXPECT_EQ(measured.current, current);
    EXPECT_EQ(measured.cells[0], 2365_mV);
    EXPECT_EQ(measured.cells[1], 3052_mV);
    EXPECT_NEAR(measured.cell_temperatures[0].in(1_degC), 25, 0.15);
  }
  chip.registers[0x51] = 0x81;
  EXPECT_EQ(chip.read_with(design, 100_A, 400).cells[0], 2365_mV - 30_mV - 127_mV);
}

// SLUSBK2I, 9.2.2.1: 25 A across 5 mΩ for 100 µs, and 4.30 V with a gain of 382 µV.
TEST(Wire, Bq769x0IsSetAsTheDataSheetsDesignIs) {
  Design design = designs::jbd_4s;
  design.shunt_micro_ohms = 5000;
  design.over_voltage_mv = 4300;
  RegisterTable chip;
  chip.registers.insert({{0x50, 0x08}, {0x59, 0x20}});
  chip.read_with(design, 25_A, 100);
  EXPECT_EQ(chip.registers[0x06], 0x8B);
  EXPECT_EQ(chip.registers[0x08], 0x50);
  EXPECT_EQ(chip.registers[0x09], 0xBF);
  EXPECT_EQ(chip.registers[0x0B], 0x19);
}

TEST(Thermistor, FollowsTheBEquationAndShowsAFailure) {
  for (int degrees = -45; degrees <= 140; ++degrees) {
    const double ratio = std::exp(3435 * (1 / (degrees + 273.15) - 1 / 298.15));
    const auto share = static_cast<std::int32_t>(std::lround(4096 * ratio / (ratio + 1)));
    EXPECT_NEAR(thermistor_temperature(share).in(1_degC), degrees, 0.4);
  }
  EXPECT_EQ(thermistor_temperature(4095), -50_degC);
  EXPECT_EQ(thermistor_temperature(0), 150_degC);
}

}  // namespace
}  // namespace cabinetd::firmware
