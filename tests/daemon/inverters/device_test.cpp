#include "daemon/links/device.hpp"

#include <array>
#include <atomic>
#include <cstdlib>
#include <future>
#include <system_error>
#include <thread>

#include <boost/asio/io_context.hpp>
#include <fcntl.h>
#include <gtest/gtest.h>

#include "daemon/log/log.hpp"
#include "tests/daemon/inverters/rig.hpp"

namespace cabinetd {
namespace {

using namespace std::chrono_literals;

/// The reading end of a pipe whose writing end stays with the test.
struct Pipe {
  Pipe() {
    std::array<int, 2> ends{};
    EXPECT_EQ(pipe(ends.data()), 0);
    reading = Descriptor{ends[0]};
    writing = Descriptor{ends[1]};
  }

  Descriptor reading;
  Descriptor writing;
};

struct DeviceTest : ::testing::Test {
  /// The limit only ends a failing test.
  bool run_until(const std::function<bool()>& condition) {
    const Instant limit = Instant::clock::now() + 30s;
    while (!condition() && Instant::clock::now() < limit) {
      loop->run_one_for(10ms);
    }
    return condition();
  }

  std::unique_ptr<boost::asio::io_context> loop = std::make_unique<boost::asio::io_context>();
  int steps = 0;
  std::unique_ptr<Device> device = make_device(*loop, "adapter", [this](Instant now) {
    ++steps;
    return now + 1ms;
  });
};

TEST_F(DeviceTest, AHungOpenHoldsUpNeitherTheLoopNorTheExit) {
  std::promise<void> release;
  auto token = std::make_shared<int>();
  const std::weak_ptr<int> opener_lives = token;
  device->open_with([released = release.get_future().share(), kept = std::move(token)] {
    released.wait();
    return std::move(Pipe{}.reading);
  });
  device->run_step();
  EXPECT_TRUE(run_until([&] { return steps > 20; }));
  EXPECT_EQ(device->session(), 0U);

  device.reset();
  loop.reset();
  release.set_value();
  while (!opener_lives.expired()) {  // Its thread must now end without touching the loop.
    std::this_thread::sleep_for(1ms);
  }
}

TEST_F(DeviceTest, ReportsAMissingDeviceOnceAndOpensItWhenItComes) {
  std::vector<std::string> logged;
  const log::Redirect redirect{
      [&](log::Level, const std::string& line) { logged.push_back(line); }};
  const Pipe wire;
  device->open_with([tries = std::make_shared<std::atomic<int>>(), end = wire.reading.get()] {
    if (++*tries < 3) {
      throw std::system_error{ENOENT, std::generic_category(), "cannot open"};
    }
    return Descriptor{dup(end)};
  });
  ASSERT_TRUE(run_until([&] { return device->session() == 1; }));
  device->fail("gone again, within the same outage");
  EXPECT_EQ(device->session(), 0U);
  ASSERT_TRUE(run_until([&] { return device->session() == 2; }));
  EXPECT_EQ(logged, std::vector<std::string>{"adapter: cannot open: No such file or directory"});
}

TEST_F(DeviceTest, TheNewestWayOfOpeningWins) {
  const Pipe older;
  const Pipe newer;
  ASSERT_EQ(write(older.writing.get(), "o", 1), 1);
  ASSERT_EQ(write(newer.writing.get(), "n", 1), 1);
  device->open_with([end = older.reading.get()] { return Descriptor{dup(end)}; });
  device->open_with([end = newer.reading.get()] { return Descriptor{dup(end)}; });
  ASSERT_TRUE(run_until([&] { return device->session() != 0; }));
  char letter = 0;
  ASSERT_EQ(read(device->descriptor(), &letter, 1), 1);
  EXPECT_EQ(letter, 'n');
}

TEST_F(DeviceTest, ALinkSendsNoStopForAStandstillWithinAControlStep) {
  const Descriptor adapter{posix_openpt(O_RDWR | O_NOCTTY)};
  ASSERT_EQ(unlockpt(adapter.get()), 0);
  InverterConfig config = testing::link_config("pylon-can");
  config.link = LinkKind::slcan;
  config.device = ptsname(adapter.get());
  testing::MemoryInRam memory;
  const auto link = make_inverter_link(*loop, config, memory);
  ASSERT_TRUE(run_until([&] { return link->status().connected; }));

  const auto sends_state_of_age = [&](Duration age) {
    auto state = std::make_shared<CabinetState>(testing::sample_cabinet());
    state->computed_at = Instant::clock::now() - age;
    link->update(std::move(state));
    return !link->traffic_after(0).entries.empty();
  };
  EXPECT_FALSE(sends_state_of_age(4s));
  EXPECT_TRUE(run_until([&] { return sends_state_of_age(0s); }));
}

}  // namespace
}  // namespace cabinetd
