#include <gtest/gtest.h>

#include "daemon/service/reload_check.hpp"
#include "tests/daemon/cabinet/control_rig.hpp"

namespace cabinetd {
namespace {

class Reload : public ::testing::Test {
 protected:
  std::string refusal() {
    rig.step();
    try {
      check_reload(running, wanted, rig.decision, updating);
    } catch (const std::runtime_error& error) {
      return error.what();
    }
    return "";
  }

  testing::ControlRig rig{2};
  Config running{.battery = testing::lfp_16s(), .buses = {{"/dev/unplugged", "native"}}};
  Config wanted = running;
  bool updating = false;
};

TEST_F(Reload, ADeviceThatWasMissingBeforeIsNoObstacleAndANewOneIs) {
  wanted.buses.push_back({"/dev/null", "jk"});
  EXPECT_EQ(refusal(), "");
  wanted.inverters.push_back({.link = LinkKind::socketcan, .device = "can-misspelt"});
  EXPECT_TRUE(refusal().starts_with("the new device can-misspelt does not exist"));
  wanted.buses[0].port = "/dev/misspelt";
  EXPECT_TRUE(refusal().starts_with("the new port /dev/misspelt does not exist"));
}

TEST_F(Reload, ABatteryThatThePacksAreNotIsRefusedAndAWrongOneCanBeMended) {
  wanted.battery.cells = 15;
  EXPECT_TRUE(refusal().starts_with("pack 1 would no longer fit the battery"));
  for (PackReading& reading : rig.readings) {
    reading.cells.resize(15);
    reading.voltage = 49.5_V;
  }
  EXPECT_EQ(refusal(), "");
}

TEST_F(Reload, AnUpdateHoldsTheBusesStillButNotTheLimits) {
  updating = true;
  wanted.battery.ceiling.charge = 10_A;
  EXPECT_EQ(refusal(), "");
  wanted.buses[0].baud = 9600;
  EXPECT_EQ(refusal(), "the buses cannot change during a firmware update");
}

TEST_F(Reload, ChemistryAndStateDirNeedARestart) {
  wanted.battery.chemistry = Chemistry::nmc;
  EXPECT_TRUE(refusal().starts_with("the chemistry cannot change"));
  wanted.state_dir = "/elsewhere";
  EXPECT_TRUE(refusal().starts_with("state_dir cannot change"));
}

TEST_F(Reload, ALowerCeilingHoldsAtOnceAndAHigherOneIsRampedTo) {
  BatterySettings battery = testing::lfp_16s();
  const Current before = rig.settle().limits.discharge_current;
  battery.ceiling.discharge = 20_A;
  rig.controller.reconfigure(battery);
  EXPECT_EQ(rig.step().limits.discharge_current, 20_A);
  rig.controller.reconfigure(testing::lfp_16s());
  EXPECT_LT(rig.step().limits.discharge_current, 25_A);
  EXPECT_NEAR(rig.settle().limits.discharge_current.in(1_A), before.in(1_A), 2);
}

}  // namespace
}  // namespace cabinetd
