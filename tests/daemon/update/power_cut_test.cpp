#include <gtest/gtest.h>

#include "daemon/update/transfer.hpp"
#include "tests/agents/bench_pack.hpp"
#include "tests/daemon/update/sample_image.hpp"

namespace cabinetd {
namespace {

using namespace std::chrono_literals;

/// The daemon's transfer and one pack, on a line that drops or corrupts a fifth of the frames each
/// way. The pack loses its power when its flash or its store has been told to fail.
class BadLine : public ApiBackend, public UpdateClock {
 public:
  BadLine(const Bytes& old_file, std::uint64_t seed) : random_{seed} {
    pack.hardware.slot.install(old_file);
    pack.store_address(7);
    pack.power_on();
    pack.run(100ms);
  }

  /// False if the power went.
  bool update(const UpdateFile& file) {
    power_cut_ = {};
    PackLine line{*this, *this, {}, power_cut_.get_token()};
    try {
      transfer_image(line, file, [](int) {});
      start_image(line);
      sleep(50ms);
    } catch (const UpdateFailure& failure) {
      EXPECT_FALSE(pack.powered()) << failure.what();
    }
    return pack.powered();
  }

  void restore_power() {
    pack.hardware.slot.fails_at.reset();
    pack.hardware.store_fails_after.reset();
    pack.power_on();
    pack.run(100ms);
  }

  native::Registers exchange(int /*bus*/, const std::string& /*pack_id*/,
                             const native::Request& request) override {
    native::Request addressed = request;
    addressed.address = 7;
    const Bytes reply = maltreat(pack.answer(maltreat(modbus::with_crc(encode(addressed)))));
    sleep(50ms);
    const auto registers =
        decode_reply(addressed, modbus::ends_in_good_crc(reply) ? reply : Bytes{});
    if (!registers) {
      throw std::runtime_error{"it does not answer"};
    }
    return *registers;
  }

  void sleep(Duration time) override {
    now_ += time;
    pack.advance(std::chrono::duration_cast<firmware::Millis>(time));
    const firmware::HostHardware& hardware = pack.hardware;
    if (hardware.slot.operations > hardware.slot.fails_at.value_or(SIZE_MAX) ||
        hardware.store_fails_after == 0U) {
      pack.power_off();
      power_cut_.request_stop();
    }
  }
  [[nodiscard]] Instant now() const override { return now_; }

  [[nodiscard]] std::shared_ptr<const Status> status() const override { return {}; }
  [[nodiscard]] Traffic traffic(std::size_t /*inverter*/, std::uint64_t /*after*/) const override {
    return {};
  }
  void set_maintenance(const PackState& /*pack*/, bool /*on*/) override {}
  void forget(const PackState& /*pack*/) override {}

  firmware::BenchPack pack{firmware::tianpower_16s};
  int frames_harmed = 0;

 private:
  Bytes maltreat(ByteView frame) {
    Bytes heard{frame.begin(), frame.end()};
    if (!heard.empty() && random_.chance(0.2)) {
      ++frames_harmed;
      const std::size_t place = random_.below(heard.size());
      heard[place] ^= static_cast<std::uint8_t>(1 + random_.below(255));
      return random_.chance(0.5) ? heard : Bytes{};
    }
    return heard;
  }

  sim::Random random_;
  Instant now_;
  std::stop_source power_cut_;
};

struct Cuts {
  Bytes old_file;
  Bytes new_file;
  UpdateFile file{testing::as_text(new_file)};
  int left_in_bootloader = 0;
  int frames_harmed = 0;

  [[nodiscard]] std::size_t flash_operations() const {
    BadLine line{old_file, 0};
    EXPECT_TRUE(line.update(file));
    return line.pack.hardware.slot.operations;
  }

  void cut_at(std::size_t operation) {
    SCOPED_TRACE(operation);
    BadLine line{old_file, operation};
    line.pack.hardware.slot.fails_at = operation;
    cut_and_try_again(line);
  }

  void cut_and_try_again(BadLine& line) {
    firmware::BenchPack& pack = line.pack;
    ASSERT_FALSE(line.update(file));
    line.restore_power();
    if (pack.in_bootloader()) {
      ++left_in_bootloader;
      ASSERT_FALSE(pack.out.mosfet_closed.charge || pack.out.mosfet_closed.discharge ||
                   pack.out.limiter || pack.out.precharge);
    } else {
      ASSERT_TRUE(testing::holds(pack.hardware.slot, old_file) ||
                  testing::holds(pack.hardware.slot, new_file));
    }

    ASSERT_TRUE(line.update(file));
    pack.run(100ms);
    ASSERT_TRUE(testing::holds(pack.hardware.slot, new_file));
    ASSERT_FALSE(pack.in_bootloader());
    ASSERT_TRUE(pack.discharges());
    ASSERT_EQ(pack.address(), 7);
    ASSERT_NEAR(pack.status().gauge.soc.in(1_pct), 50, 1);
    frames_harmed += line.frames_harmed;
  }
};

TEST(PowerCut, AtEveryFlashOperationLeavesAWholeImageOrAWaitingBootloader) {
  Cuts cuts{testing::sample_image(1500, 1), testing::sample_image(1100, 2)};
  // The header's page and two of the program, and then each half-word.
  ASSERT_EQ(cuts.flash_operations(), 3U + (1100 + 32) / 2);
  for (std::size_t operation = 0; operation < 569 && !HasFatalFailure(); ++operation) {
    cuts.cut_at(operation);
  }
  EXPECT_GT(cuts.left_in_bootloader, 560);
  EXPECT_GT(cuts.frames_harmed, 5000);
}

TEST(PowerCut, InAnImageThatSharesTheLastPageWithItsHeader) {
  Cuts cuts{testing::sample_image(49120, 1), testing::sample_image(49120, 2)};
  constexpr std::size_t operations = 48 + 48 * 512;
  ASSERT_EQ(cuts.flash_operations(), operations);
  for (const std::size_t operation :
       std::initializer_list<std::size_t>{0, 1, operations - 513, operations - 512, operations - 17,
                                          operations - 16, operations - 1}) {
    cuts.cut_at(operation);
  }
}

TEST(PowerCut, AtEveryByteOfTheSocThatIsStoredFirst) {
  Cuts cuts{testing::sample_image(100, 1), testing::sample_image(100, 2)};
  for (std::size_t bytes = 1; bytes <= sizeof(firmware::StoredGauge) + 4; ++bytes) {
    SCOPED_TRACE(bytes);
    BadLine line{cuts.old_file, bytes};
    line.pack.hardware.store_fails_after = bytes;
    cuts.cut_and_try_again(line);
  }
  EXPECT_EQ(cuts.left_in_bootloader, 0);
}

}  // namespace
}  // namespace cabinetd
