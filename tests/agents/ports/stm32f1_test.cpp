#include <algorithm>
#include <array>
#include <cstdint>
#include <utility>
#include <vector>

#include <gtest/gtest.h>

#include "agents/ports/stm32f1/eeprom.hpp"
#include "agents/ports/stm32f1/framer.hpp"
#include "agents/ports/stm32f1/software_i2c.hpp"

namespace cabinetd::firmware::stm32 {
namespace {

using Bytes = std::vector<std::uint8_t>;

/// A line at 19200 baud, where a byte takes 521 µs and the gap is 2005 µs.
class Framing : public testing::Test {
 protected:
  void pass_us(int span_us) {
    for (; span_us > 0; --span_us) {
      if (++now_us % 250 == 0) {
        framer.tick();
      }
    }
  }
  void hear(const Bytes& bytes) {
    for (const std::uint8_t byte : bytes) {
      pass_us(521);
      ASSERT_TRUE(!framer.ending()) << "between two bytes";
      framer.hear(byte);
    }
  }
  [[nodiscard]] Bytes frame() const { return {framer.frame().begin(), framer.frame().end()}; }

  std::array<std::uint8_t, 8> memory{};
  Framer framer{memory, 19200};
  int now_us = 0;
};

TEST_F(Framing, EndsAFrameAfterTheGapWhereverTheTickFalls) {
  for (int phase_us = 0; phase_us < 250; ++phase_us) {
    now_us = phase_us;
    hear({1, 2, 3, 4});
    pass_us(1000);
    ASSERT_TRUE(framer.ending());
    pass_us(1005);
    ASSERT_EQ(frame(), Bytes{});
    pass_us(495);
    ASSERT_EQ(frame(), (Bytes{1, 2, 3, 4}));
    ASSERT_FALSE(framer.ending() || framer.moved_on());
    framer.release();
  }
}

TEST_F(Framing, PartsFramesThatAreNoMoreThanTheGapApart) {
  for (int phase_us = 0; phase_us < 250; ++phase_us) {
    now_us = phase_us;
    hear({1, 2});
    pass_us(2005 + 521);
    framer.hear(3);
    ASSERT_EQ(frame(), (Bytes{1, 2}));
    ASSERT_TRUE(framer.moved_on());
    framer.release();
    pass_us(2500);
    ASSERT_EQ(frame(), Bytes{3});
    framer.release();
  }
}

TEST_F(Framing, KeepsAFrameUntilItIsReleased) {
  for (const Bytes& bytes : {Bytes{1, 2}, Bytes{3, 4}, Bytes{5, 6}}) {
    hear(bytes);
    pass_us(2500);
  }
  EXPECT_EQ(frame(), (Bytes{1, 2}));
  EXPECT_TRUE(framer.moved_on());
}

TEST_F(Framing, DropsAFrameThatIsTooLong) {
  hear(Bytes(300, 7));
  pass_us(2500);
  EXPECT_EQ(frame(), Bytes{});
  hear({8});
  pass_us(2500);
  EXPECT_EQ(frame(), Bytes{8});
}

/// A 24C02 as its two pins see the bus, with time counted in half periods of 400 kHz.
class Chip {
 public:
  static constexpr int waits_per_ms = 800;

  Chip() { memory.fill(0xFF); }

  [[nodiscard]] bool clock() const { return master_clock_ && stretch_left_ == 0; }
  [[nodiscard]] bool data() const { return master_data_ && own_data_; }

  void set_clock(bool high) {
    const bool was_high = clock();
    master_clock_ = high;
    if (was_high && !high) {
      on_falling_clock();
    } else if (!was_high && clock()) {
      on_rising_clock();
    }
  }
  void set_data(bool high) {
    const bool was_high = data();
    master_data_ = high;
    if (clock() && was_high && !data()) {
      state_ = busy_left_ == 0 && present ? State::address : State::idle;
      bits_ = 0;
      page_.clear();
    } else if (clock() && !was_high && data()) {
      on_stop();
    }
  }
  void pass(int waits) {
    waited += waits;
    busy_left_ = std::max(busy_left_ - waits, 0);
    const bool was_high = clock();
    stretch_left_ = std::max(stretch_left_ - waits, 0);
    if (!was_high && clock()) {
      on_rising_clock();
    }
  }

  std::array<std::uint8_t, 256> memory{};
  std::array<int, 256> writes{};
  bool present = true;
  bool worn_out = false;
  int stretch = 0;  ///< It holds the clock for this long after each byte.
  int waited = 0;

 private:
  enum class State { idle, address, pointer, taking, giving };

  void on_rising_clock() {
    if (++bits_ <= 8) {
      byte_ = static_cast<std::uint8_t>(byte_ << 1 | (data() ? 1 : 0));
    } else if (state_ == State::giving && data()) {
      state_ = State::idle;
    }
  }
  void on_falling_clock() {
    if (bits_ == 9) {
      bits_ = 0;
      stretch_left_ = stretch;
    }
    if (bits_ == 8) {
      own_data_ = !take_byte();
    } else {
      own_data_ = state_ != State::giving || (memory[pointer_] << bits_ & 0x80) != 0;
    }
  }
  bool take_byte() {
    if (state_ == State::address) {
      state_ = byte_ == 0xA0 ? State::pointer : byte_ == 0xA1 ? State::giving : State::idle;
      return state_ != State::idle;
    }
    if (state_ == State::pointer) {
      pointer_ = byte_;
      state_ = State::taking;
    } else if (state_ == State::taking) {
      page_.push_back(byte_);
    } else {
      ++pointer_;
    }
    return state_ == State::taking;
  }
  /// A write wraps round within its page.
  void on_stop() {
    for (std::size_t index = 0; index < page_.size(); ++index) {
      const std::size_t place = (pointer_ & 0xF8U) | ((pointer_ + index) & 7);
      memory[place] = worn_out ? memory[place] : page_[index];
      ++writes[place];
      busy_left_ = 5 * waits_per_ms;
    }
    page_.clear();
    state_ = State::idle;
  }

  State state_ = State::idle;
  bool master_clock_ = true;
  bool master_data_ = true;
  bool own_data_ = true;
  int bits_ = 0;
  int busy_left_ = 0;
  int stretch_left_ = 0;
  std::uint8_t byte_ = 0;
  std::uint8_t pointer_ = 0;
  Bytes page_;
};

struct ChipLines {
  Chip* chip = nullptr;

  void set_clock(bool high) const { chip->set_clock(high); }
  void set_data(bool high) const { chip->set_data(high); }
  [[nodiscard]] bool clock() const { return chip->clock(); }
  [[nodiscard]] bool data() const { return chip->data(); }
  void wait() const { chip->pass(1); }
  static std::uint32_t waits_per_ms() { return Chip::waits_per_ms; }
};

class OnTheWire : public testing::Test {
 protected:
  Bytes read(std::uint8_t offset, std::size_t count) {
    Bytes bytes(count);
    return bus.transfer(0x50, Bytes{offset}, bytes) ? bytes : Bytes{};
  }
  /// Steps of 4 ms, which at times find the chip still busy.
  void work(int steps) {
    for (; steps > 0; --steps) {
      eeprom.work();
      chip.pass(4 * Chip::waits_per_ms);
    }
  }

  Chip chip;
  SoftwareI2c<ChipLines> bus{{&chip}};
  Eeprom eeprom{bus};
};

TEST_F(OnTheWire, WritesAndReadsBackWithOrWithoutAStretchedClock) {
  for (const int stretch : {0, 700}) {
    chip.stretch = stretch;
    chip.memory.fill(0);
    EXPECT_TRUE(bus.transfer(0x50, Bytes{0x10, 0x01, 0x80, 0xA5}, {}));
    EXPECT_EQ(chip.memory[0x12], 0xA5);
    chip.pass(5 * Chip::waits_per_ms);
    EXPECT_EQ(read(0x10, 3), (Bytes{0x01, 0x80, 0xA5}));
    EXPECT_TRUE(chip.clock() && chip.data());
  }
}

TEST_F(OnTheWire, FailsWithNoAcknowledge) {
  EXPECT_FALSE(bus.transfer(0x08, Bytes{0, 1}, {}));
  EXPECT_EQ(read(0, 1), Bytes{0xFF});
}

TEST_F(OnTheWire, GivesUpOnAClockHeldLowAndRecovers) {
  chip.stretch = 100 * Chip::waits_per_ms;
  EXPECT_EQ(read(0, 2), Bytes{});
  EXPECT_LT(chip.waited, 2 * Chip::waits_per_ms);
  chip.pass(std::exchange(chip.stretch, 0));
  EXPECT_EQ(read(0, 1), Bytes{0xFF});
}

TEST_F(OnTheWire, FreesAChipThatAResetLeftHoldingTheData) {
  chip.memory[0] = 0x00;
  chip.memory[1] = 0x42;
  chip.set_data(false);
  for (const int bit : {1, 0, 1, 0, 0, 0, 0, 1, 1, 1}) {  // A read, up to its first bit.
    chip.set_clock(false);
    chip.set_data(bit != 0);
    chip.set_clock(true);
  }
  ASSERT_FALSE(chip.data());
  EXPECT_EQ(read(1, 1), Bytes{0x42});
}

TEST_F(OnTheWire, StoresARecordAcrossPagesAndTouchesNothingBesideIt) {
  eeprom.load();
  Bytes record(24);
  std::ranges::generate(record, [next = std::uint8_t{1}]() mutable { return next++; });
  ASSERT_TRUE(eeprom.write(10, record));
  EXPECT_FALSE(eeprom.settled());
  work(20);
  EXPECT_TRUE(eeprom.settled());
  for (std::size_t place = 0; place < chip.writes.size(); ++place) {
    EXPECT_EQ(chip.writes[place], place >= 10 && place < 34 ? 1 : 0) << place;
  }

  Eeprom after_reset{bus};
  after_reset.load();
  Bytes stored(24);
  EXPECT_TRUE(after_reset.read(10, stored));
  EXPECT_EQ(stored, record);
}

TEST_F(OnTheWire, StoresTheLastOfTwoQuickWrites) {
  eeprom.load();
  eeprom.write(store_bytes - 2, Bytes{1, 2});
  work(1);
  eeprom.write(store_bytes - 2, Bytes{3, 4});
  work(10);
  EXPECT_EQ(read(store_bytes - 2, 2), (Bytes{3, 4}));
}

TEST_F(OnTheWire, ReportsAChipThatForgetsAndCatchesUpWhenItMends) {
  eeprom.load();
  chip.worn_out = true;
  eeprom.write(0, Bytes{1});
  work(100);
  EXPECT_TRUE(eeprom.settled());
  EXPECT_LE(chip.writes[0], 8);
  EXPECT_FALSE(eeprom.write(16, Bytes{2}));

  chip.worn_out = false;
  work(20);
  EXPECT_EQ((Bytes{chip.memory[0], chip.memory[16]}), (Bytes{1, 2}));
  EXPECT_TRUE(eeprom.write(0, Bytes{4}));
}

TEST_F(OnTheWire, NeverWritesOverAChipThatItCouldNotRead) {
  chip.present = false;
  eeprom.load();
  chip.present = true;
  Bytes bytes(2);
  EXPECT_FALSE(eeprom.read(0, bytes));
  EXPECT_FALSE(eeprom.write(0, bytes));
  work(10);
  EXPECT_EQ(chip.writes[0], 0);
}

}  // namespace
}  // namespace cabinetd::firmware::stm32
