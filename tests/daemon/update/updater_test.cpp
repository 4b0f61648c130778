#include <future>

#include <gtest/gtest.h>

#include "tests/daemon/update/update_rig.hpp"
#include "tests/support/text.hpp"

namespace cabinetd {
namespace {

using namespace std::chrono_literals;
using testing::holds;
using testing::sample_image;
using testing::UpdateRig;

/// Each pack's address and the first letter of its stage, in the order of their turns.
std::string turns(const UpdateRig& rig) {
  std::string text;
  for (const PackProgress& pack : rig.updater->report().packs) {
    text += fmt::format("{}{} ", pack.name.substr(5), "wawrdfs"[static_cast<int>(pack.stage)]);
  }
  return text;
}

std::string error_of(const UpdateRig& rig) { return rig.updater->report().error; }

bool runs(const sim::Pack& pack, std::uint8_t minor) {
  return pack.powered() && !pack.in_bootloader() &&
         pack.hardware.installed_image().firmware_version == join_bytes(1, minor);
}

std::size_t flash_operations(UpdateRig& rig) {
  std::size_t operations = 0;
  for (std::size_t number = 1; number <= rig.bus.cabinet.size(); ++number) {
    operations += rig.pack(number).hardware.slot.operations;
  }
  return operations;
}

TEST(Updater, TwentyPacksUnderLoadWithNothingForTheInverterToNotice) {
  UpdateRig rig{20, {.noise = 0.0002}};
  rig.pack(4).set_soc(30);
  rig.restart_daemon();
  rig.wanted_a = -300;
  rig.sleep(20s);
  Ratio soc = rig.decision().cabinet.totals->soc;
  rig.after_control = [&] {
    const CabinetState& cabinet = rig.decision().cabinet;
    ASSERT_EQ(cabinet.alarms, ConditionSet{});
    ASSERT_EQ(cabinet.warnings - ConditionSet({Condition::pack_updating, Condition::pack_joining}),
              ConditionSet{});
    ASSERT_LE(std::ranges::count_if(rig.decision().packs, &PackState::updating), 1);
    ASSERT_LT((cabinet.totals->soc - std::exchange(soc, cabinet.totals->soc)).magnitude(), 0.2_pct);
    ASSERT_GT(cabinet.totals->full, 1990_Ah);
    ASSERT_NEAR(rig.bus.cabinet.current_a(), -300, 1);
  };
  const Bytes file = sample_image(300);
  ASSERT_EQ(rig.update(file).status, 200);
  EXPECT_EQ(error_of(rig), "");
  for (std::uint8_t number = 1; number <= 20; ++number) {
    EXPECT_TRUE(runs(rig.pack(number), 2) && holds(rig.pack(number).hardware.slot, file));
    EXPECT_EQ(rig.pack(number).address(), number);
    EXPECT_EQ(rig.decision().packs[number - 1U].reading->firmware_version, "1.2");
  }
  ASSERT_EQ(rig.events.size(), 22U);
  EXPECT_EQ(rig.events.front().kind, "update_started");
  EXPECT_EQ(rig.events.front().details.at("by"), "root");
  EXPECT_EQ(rig.events[20].kind, "pack_updated");
  EXPECT_EQ(rig.events[20].pack_name, "pack 20");
  EXPECT_EQ(rig.events.back().kind, "update_finished");
  EXPECT_EQ(rig.events.back().details.at("version"), "1.2");
}

TEST(Updater, APackOpensOnlyWhenTheInverterHasComeDownToWhatTheOthersAllow) {
  UpdateRig rig{3};
  rig.frame_period = 4s;
  rig.wanted_a = -500;
  rig.sleep(60s);
  ASSERT_LT(rig.bus.cabinet.current_a(), -220);
  rig.after_control = [&] {
    for (std::size_t number = 1; number <= 3; ++number) {
      ASSERT_GT(rig.pack(number).current_a(), -97) << number;
    }
    // A pack could not rejoin a busbar that sags under the full load.
    rig.wanted_a = rig.decision().cabinet.warnings.has(Condition::pack_joining) ? -50 : -500;
  };
  rig.update(sample_image(300));
  EXPECT_EQ(turns(rig), "1d 2d 3d ");
}

TEST(Updater, ATripElsewhereIsHeardAtOnceWhileAPackIsWritten) {
  UpdateRig rig{20};
  std::optional<Instant> tripped_at;
  std::optional<Instant> heard_at;
  rig.after_control = [&] {
    if (!tripped_at && rig.pack(1).hardware.slot.operations > 300) {
      rig.pack(15).short_circuit();
      tripped_at = rig.now();
    }
    if (!heard_at && rig.decision().packs[14].path.discharge == Path::open) {
      heard_at = rig.now();
    }
  };
  rig.update(sample_image(2000), "?pack=1");
  EXPECT_EQ(turns(rig), "1d ");
  EXPECT_LT(heard_at.value() - tripped_at.value(), 200ms);  // By the next control step.
}

TEST(Updater, GivesUpUntouchedWhenTheLoadStaysAboveWhatTheOthersAllow) {
  UpdateRig rig{2};
  rig.inverter_obeys = false;
  rig.wanted_a = -150;
  rig.sleep(3s);
  bool was_aside = false;
  rig.after_control = [&] {
    was_aside |= rig.decision().packs[0].updating;
    // Else the update itself would black out the house.
    ASSERT_EQ(rig.decision().cabinet.alarms, ConditionSet{});
    ASSERT_FALSE(rig.decision().orders.hold_open.discharge);
  };
  rig.update(sample_image(300));
  EXPECT_TRUE(was_aside);
  EXPECT_TRUE(error_of(rig).starts_with("pack 1: the discharge current is 150 A, and without it"))
      << error_of(rig);
  EXPECT_EQ(turns(rig), "1f 2w ");
  EXPECT_EQ(flash_operations(rig), 0U);
  rig.sleep(1s);
  EXPECT_EQ(rig.decision().packs[0].path.discharge, Path::closed);
}

TEST(Updater, RestartsNoPackWhileThePacksAreHeldOpen) {
  UpdateRig rig{2};
  rig.inverter_obeys = false;
  rig.after_control = [&] {
    rig.bus.master->obey(rig.decision().orders);
    rig.wanted_a = rig.decision().orders.hold_open.discharge ? 0 : -30;
  };
  rig.battery.ceiling.discharge = 5_A;
  rig.restart_daemon();
  rig.sleep(55s);
  ASSERT_EQ(rig.decision().packs[0].path.discharge, Path::open);
  rig.update(sample_image(300));
  EXPECT_TRUE(error_of(rig).starts_with("pack 1: it is held open")) << error_of(rig);
  EXPECT_EQ(flash_operations(rig), 0U);
}

TEST(Updater, ParametersSocHistoryAndAddressSurvive) {
  UpdateRig rig{2};
  const auto ask = [&](const native::Request& request) {
    return rig.exchange(1, rig.decision().packs[1].id, request);
  };
  const native::Request setting{.read_start = 0x2002, .read_count = 2};
  const native::Request first_record{0, 0x0604, {0, 1}, 0x0610, 38};
  const std::uint16_t number = ask({.read_start = 0x1001, .read_count = 1})[0];
  native::Registers value = ask(setting);
  --value[1];
  ask({0, 0x0510, {1}});
  ask({0, 0x0520, {number, value[0], value[1]}});
  ask({0, 0x0510, {3}});
  ask({0, 0x0408, {123}});
  rig.wanted_a = -80;
  rig.sleep(50s);
  rig.wanted_a = 0;
  rig.sleep(2s);
  ASSERT_EQ(ask(setting), value);
  const native::Registers record = ask(first_record);
  const Ratio soc = rig.pack(2).status().gauge.soc;

  rig.update(sample_image(300), "?pack=2");
  EXPECT_EQ(turns(rig), "2d ");
  EXPECT_EQ(rig.pack(1).hardware.slot.operations, 0U);
  EXPECT_EQ(ask(setting), value);
  EXPECT_EQ(ask(first_record), record);
  EXPECT_EQ(rig.pack(2).status().gauge.cycles, 123);
  EXPECT_NEAR(rig.pack(2).status().gauge.soc.in(1_pct), soc.in(1_pct), 0.2);
  EXPECT_EQ(rig.pack(2).address(), 2);
}

TEST(Updater, BadInputIsRefusedBeforeAnyPackIsTouched) {
  const Bytes good = sample_image(300);
  const auto changed = [&](std::size_t offset) {
    Bytes file = good;
    file[offset] ^= 2;
    return file;
  };
  Bytes longer = good;
  longer.push_back(0);
  struct Case {
    Bytes file;
    std::string query;
    int status;
    const char* words;
  };
  UpdateRig rig{2};
  for (const Case& bad : std::vector<Case>{
           {{}, "", 400, "empty"},
           {changed(0), "", 400, "not an update file"},
           {changed(4), "", 400, "version 3 of the format"},
           {{good.begin(), good.begin() + 20}, "", 400, "truncated"},
           {{good.begin(), good.end() - 1}, "", 400, "truncated: it has 331 of its 332 bytes"},
           {longer, "", 400, "beyond its 332 bytes"},
           {changed(6), "", 400, "checksum is wrong"},
           {changed(200), "", 400, "checksum is wrong"},
           {sample_image(49122), "", 400, "too large"},
           {sample_image(301), "", 400, "bad board or length"},
           {sample_image(0), "", 400, "bad board or length"},
           {sample_image(300, 2, "jbd-4s"), "", 400,
            "for the board jbd-4s, and no pack can take it; pack 1: its board is tianpower-16s"},
           {good, "?pack=9", 404, "no pack"},
           {good, "?force=yes", 400, "true or false"}}) {
    const HttpResponse response = rig.update(bad.file, bad.query);
    EXPECT_EQ(response.status, bad.status) << bad.words;
    EXPECT_NE(response.body.find(bad.words), std::string::npos) << response.body;
  }
  EXPECT_EQ(rig.post(good, "", /*administrator=*/false).status / 10, 40);
  EXPECT_EQ(rig.updater->report().state, UpdateReport::State::idle);
  EXPECT_EQ(flash_operations(rig), 0U);
  EXPECT_TRUE(rig.events.empty());
}

TEST(Updater, TheLastPackThatCarriesTheLoadNeedsForce) {
  UpdateRig rig{1};
  rig.inverter_obeys = false;
  rig.wanted_a = -20;
  const HttpResponse refused = rig.update(sample_image(300));
  EXPECT_EQ(refused.status, 409);
  EXPECT_NE(refused.body.find("--force"), std::string::npos);
  EXPECT_EQ(flash_operations(rig), 0U);
  rig.update(sample_image(300), "?force=true");
  EXPECT_EQ(turns(rig), "1d ");
  rig.update(sample_image(300));
  EXPECT_EQ(turns(rig), "1s ");
}

TEST(Updater, APackThatBecomesTheLastWhileItStandsAsideIsLeftAlone) {
  UpdateRig rig{2};
  rig.after_control = [&] {
    if (rig.decision().packs[0].updating) {
      rig.pack(2).short_circuit();
    }
  };
  rig.update(sample_image(300));
  EXPECT_TRUE(error_of(rig).starts_with("pack 1: it is the last")) << error_of(rig);
  EXPECT_EQ(flash_operations(rig), 0U);
}

TEST(Updater, APackThatIsSwitchedOffWhileItStandsAsideStaysOff) {
  UpdateRig rig{2};
  bool ordered = false;
  rig.after_control = [&] {
    if (rig.decision().packs[0].updating && !std::exchange(ordered, true)) {
      rig.exchange(1, std::string{rig.decision().packs[0].id}, {0, 0x0401, {2}});
    }
  };
  rig.update(sample_image(300));
  EXPECT_EQ(error_of(rig), "pack 1: it is switched off, and a restart would switch it on");
  EXPECT_EQ(flash_operations(rig), 0U);
}

TEST(Updater, StopsAtThePackThatDoesNotComeBackHealthyAndAgainOnTheNextTry) {
  struct Case {
    std::function<void(sim::Pack&)> harm;
    const char* error;
  };
  for (const Case& bad : std::vector<Case>{
           {[](sim::Pack& pack) { pack.reset(); }, "it has fallen back into its bootloader"},
           {[](sim::Pack& pack) { pack.plugged = false; }, "it does not answer"},
           {[](sim::Pack& pack) { pack.hardware.measured.sense_wire_open = true; },
            "it reports voltage_sensor_failure"}}) {
    UpdateRig rig{3};
    rig.after_control = [&] {
      if (runs(rig.pack(2), 2)) {
        bad.harm(rig.pack(2));
      }
    };
    rig.update(sample_image(300));
    EXPECT_EQ(turns(rig), "1d 2f 3w ");
    EXPECT_EQ(error_of(rig), std::string{"pack 2: "} + bad.error);
    EXPECT_EQ(rig.events.back().kind, "update_failed");
    EXPECT_EQ(rig.events.back().details.at("cause"), bad.error);
    if (rig.pack(2).plugged) {
      rig.update(sample_image(300));
      EXPECT_TRUE(error_of(rig).starts_with("pack 2: ")) << error_of(rig);
    }
    EXPECT_EQ(rig.pack(3).hardware.slot.operations, 0U);
  }
}

TEST(Updater, AFaultThatShowsLateStopsTheUpdateAndAnotherImageMendsIt) {
  UpdateRig rig{3};
  rig.after_control = [&] {
    if (runs(rig.pack(1), 2) && rig.pack(2).hardware.slot.operations > 0) {
      rig.pack(1).reset();
    }
  };
  rig.update(sample_image(300));
  EXPECT_EQ(turns(rig), "1f 2d 3w ");
  rig.update(sample_image(300, 3));
  EXPECT_EQ(turns(rig), "1d 2d 3d ");
  EXPECT_TRUE(runs(rig.pack(1), 3));
}

TEST(Updater, WaitsOutAShortSilenceOfAPackThatItHasUpdatedButNotALongOne) {
  for (const Duration silence : {8s, 80s}) {
    UpdateRig rig{3};
    std::optional<Instant> unplugged_at;
    rig.after_control = [&] {
      if (!unplugged_at && rig.pack(2).hardware.slot.operations > 0) {
        unplugged_at = rig.now();
      }
      rig.pack(1).plugged = !unplugged_at || rig.now() - *unplugged_at > silence;
    };
    rig.update(sample_image(300));
    EXPECT_EQ(turns(rig), silence == 8s ? "1d 2d 3d " : "1f 2d 3w ");
  }
}

TEST(Updater, APackLeftInItsBootloaderIsFoundAfterARestartAndGoesFirst) {
  UpdateRig rig{3};
  rig.after_control = [&] { rig.pack(3).plugged = rig.pack(3).hardware.slot.operations < 700; };
  rig.update(sample_image(2000), "?pack=3");
  EXPECT_EQ(turns(rig), "3f ");
  rig.after_control = [] {};
  rig.pack(3).plugged = true;
  rig.sleep(2min);
  rig.bus.rosters.entries.clear();
  rig.restart_daemon();
  const PackState left = rig.decision().packs.at(2);
  EXPECT_TRUE(left.online);
  EXPECT_EQ(left.reading->board, "tianpower-16s");
  EXPECT_EQ(left.path, (PerDirection<Path>{Path::open, Path::open}));
  EXPECT_EQ(rig.decision().cabinet.warnings, ConditionSet{Condition::pack_in_bootloader});

  rig.update(sample_image(2000));
  EXPECT_EQ(turns(rig), "3d 1d 2d ");
  EXPECT_EQ(rig.pack(3).hardware.slot.operations, rig.pack(1).hardware.slot.operations);
}

TEST(Updater, BeginsAgainAfterAPowerCutAndNamesAFlashThatHasFailed) {
  UpdateRig rig{3};
  bool cut = false;
  rig.after_control = [&] {
    if (rig.pack(1).hardware.slot.operations > 200 && !std::exchange(cut, true)) {
      rig.pack(1).power_on();
    }
  };
  rig.pack(2).hardware.slot.fails_at = 100;
  rig.update(sample_image(1000));
  EXPECT_EQ(turns(rig), "1d 2f 3w ");
  EXPECT_EQ(error_of(rig), "pack 2: its flash cannot be written");
}

TEST(Updater, SkipsPacksThatARestartWouldPutBackInServiceAndSaysWhy) {
  UpdateRig rig{5};
  rig.exchange(1, rig.decision().packs[0].id, {0, 0x0401, {2}});
  rig.pack(2).hardware.measured.sense_wire_open = true;
  rig.pack(3).plugged = false;
  rig.sleep(5s);
  rig.update(sample_image(300));
  EXPECT_EQ(turns(rig), "1s 2s 3s 4d 5d ");
  const UpdateReport report = rig.updater->report();
  EXPECT_EQ(report.packs[0].reason, "it is switched off, and a restart would switch it on");
  EXPECT_TRUE(report.packs[1].reason.starts_with("a restart would clear its voltage_sensor"));
  EXPECT_EQ(report.packs[2].reason, "it does not answer");
  EXPECT_EQ(rig.update(sample_image(300), "?pack=1").status, 409);
  rig.after_control = [&] {
    rig.pack(2).hardware.measured.sense_wire_open =
        !runs(rig.pack(2), 2) && !rig.pack(2).in_bootloader();
  };
  rig.update(sample_image(300), "?pack=2");
  EXPECT_EQ(turns(rig), "2d ");
}

TEST(Updater, OneUpdateAtATimeButTheSameOneMayBeJoined) {
  UpdateRig rig{2};
  std::promise<void> asked;
  rig.after_control = [gate = asked.get_future().share()] { gate.wait(); };
  EXPECT_EQ(rig.post(sample_image(300)).status, 200);
  EXPECT_EQ(rig.post(sample_image(300)).status, 200);
  EXPECT_EQ(rig.post(sample_image(300, 3)).status, 409);
  EXPECT_EQ(rig.post(sample_image(300), "?pack=2").status, 409);
  asked.set_value();
  rig.await_end();
  EXPECT_EQ(turns(rig), "1d 2d ");
  EXPECT_EQ(rig.events.size(), 4U);
}

}  // namespace
}  // namespace cabinetd
