#include <algorithm>
#include <chrono>
#include <cmath>
#include <optional>
#include <random>
#include <utility>
#include <vector>

#include <gtest/gtest.h>

#include "agents/core/soc/soc_estimator.hpp"
#include "tests/support/text.hpp"

namespace cabinetd::soc {
namespace {

using namespace std::chrono_literals;
using Curve = std::vector<std::pair<double, double>>;

// Textbook curves with no hysteresis: the presets fit them only roughly, as they will a user's
// cell.
const Curve lfp_curve{{0, 2.5},  {2, 2.9},   {5, 3.1},   {10, 3.2},  {20, 3.25}, {40, 3.29},
                      {60, 3.3}, {70, 3.32}, {95, 3.35}, {99, 3.42}, {100, 3.6}};
const Curve nmc_curve{{0, 2.9},   {5, 3.25},  {10, 3.38}, {20, 3.5},
                      {50, 3.73}, {80, 4.01}, {100, 4.19}};
const Curve lto_curve{{0, 1.8}, {5, 2.0}, {12, 2.13}, {57, 2.24}, {80, 2.33}, {100, 2.48}};

const Curve& curve_of(Chemistry chemistry) {
  return chemistry == Chemistry::lfp   ? lfp_curve
         : chemistry == Chemistry::nmc ? nmc_curve
                                       : lto_curve;
}

/// A pack rated 100 Ah, and the estimator that watches it.
struct Pack {
  Pack(Chemistry chemistry, double true_pct, const StoredState& stored)
      : curve{curve_of(chemistry)},
        soc_pct{true_pct},
        estimator{preset_for(chemistry), 100_Ah, stored, reading(0)} {}

  [[nodiscard]] Reading reading(double amps) const {
    const auto above = std::find_if(curve.begin() + 1, curve.end() - 1,
                                    [&](const auto& point) { return point.first >= soc_pct; });
    const auto below = above - 1;
    const double rest_v = std::lerp(below->second, above->second,
                                    (soc_pct - below->first) / (above->first - below->first));
    const Voltage cell = (1_V).times(rest_v + amps * 0.0006 + error_v);
    return {(1_A).times(amps + sensor_offset_a), cell - lowest_below / 16, cell - lowest_below,
            cell, 25_degC};
  }

  void run(double amps, std::chrono::milliseconds time, std::chrono::milliseconds step = 60s) {
    for (; time > 0ms; time -= step) {
      soc_pct += amps * std::chrono::duration<double>{step}.count() / 36 / capacity_ah;
      estimator.update(step, reading(amps));
      worst_error_pct = std::max(worst_error_pct, std::abs(estimate_pct() - soc_pct));
    }
  }

  void run_to(double target_pct, double amps) {
    while ((target_pct - soc_pct) * amps > 0) {
      run(amps, 20s, 20s);
    }
  }

  [[nodiscard]] double estimate_pct() const { return estimator.soc().in(1_pct); }

  const Curve& curve;
  double soc_pct;
  double capacity_ah = 100;
  double error_v = 0;
  double sensor_offset_a = 0;
  Voltage lowest_below;
  double worst_error_pct = 0;
  SocEstimator estimator;
};

TEST(Fixed, AgreesWithFloatingPoint) {
  const std::vector<Fixed> numbers{-7000.25, -3.5, -0.001, 0.0002, 0.75, 1, 4199.5};
  for (const Fixed a : numbers) {
    for (const Fixed b : numbers) {
      const double product = a.to_double() * b.to_double();
      const double quotient = a.to_double() / b.to_double();
      EXPECT_NEAR((a * b).to_double(), product, 1e-9 + std::abs(product) * 1e-12);
      EXPECT_NEAR((a / b).to_double(), quotient, 1e-9 + std::abs(quotient) * 1e-9);
    }
  }
}

TEST(Fixed, SaturatesInsteadOfWrapping) {
  EXPECT_GT(Fixed{2'000'000} * 2'000'000, 60'000'000);
  EXPECT_LT(Fixed{-2'000'000} / 0.000001, -60'000'000);
  EXPECT_GT(Fixed{1} / 0, 60'000'000);
}

TEST(SocEstimator, KeepsARightStoredSocThroughWeeksOfRest) {
  for (const Chemistry chemistry : all_chemistries) {
    for (const double soc_pct : {15.0, 35.0, 60.0, 85.0}) {
      Pack pack{chemistry, soc_pct, {.soc = (1_pct).times(soc_pct)}};
      pack.run(0, 21 * 24h, 30min);
      EXPECT_LT(pack.worst_error_pct, 0.1) << name_of(chemistry) << " at " << soc_pct;
    }
  }
}

TEST(SocEstimator, TrustsTheCountThroughWeeksOnTheLfpPlateau) {
  for (const double error_v : {-0.01, 0.0, 0.01}) {
    Pack pack{Chemistry::lfp, 60, {.soc = 60_pct}};
    pack.error_v = error_v;
    for (int day = 0; day < 28; ++day) {
      pack.run(-5, 5h, 5min);
      pack.run(0, 6h, 5min);
      pack.run(25, 2h, 5min);
      pack.run(0, 6h, 5min);
      pack.run(-5, 5h, 5min);
    }
    EXPECT_LT(pack.worst_error_pct, 1) << error_v;
  }
}

TEST(SocEstimator, ReplacesAStoredSocThatTheVoltageRulesOut) {
  EXPECT_NEAR((Pack{Chemistry::lfp, 100, {.soc = 70_pct}}.estimate_pct()), 100, 1);
  EXPECT_NEAR((Pack{Chemistry::lfp, 3, {.soc = 33_pct}}.estimate_pct()), 3, 1.5);
  EXPECT_NEAR((Pack{Chemistry::nmc, 50, {.soc = 80_pct}}.estimate_pct()), 50, 3);
  EXPECT_NEAR((Pack{Chemistry::lto, 80, {.soc = 20_pct}}.estimate_pct()), 80, 3);
  EXPECT_NEAR((Pack{Chemistry::nmc, 30, {}}.estimate_pct()), 30, 4);
}

TEST(SocEstimator, CountsAlikeAtAnyStep) {
  for (const std::chrono::milliseconds step : {10ms, 250ms, 1500ms, 300'000ms}) {
    Pack pack{Chemistry::lfp, 60, {.soc = 60_pct}};
    pack.run(-60, 10min, step);
    EXPECT_NEAR(pack.estimate_pct(), 50, 0.02) << step.count();
    EXPECT_NEAR(pack.estimator.remaining().in(1_Ah), 50, 0.02);
  }
}

TEST(SocEstimator, LearnsTheCapacityOfAnAgedPack) {
  for (const Chemistry chemistry : all_chemistries) {
    Pack pack{chemistry, 50, {.soc = 50_pct}};
    pack.capacity_ah = 80;
    for (int cycle = 0; cycle < 3; ++cycle) {
      pack.run_to(100, 20);
      pack.estimator.mark_full();
      EXPECT_EQ(pack.estimator.soc(), 100_pct);
      pack.run_to(0, -20);
      pack.run(0, 5min);
      EXPECT_LT(pack.estimator.soc(), 1_pct) << name_of(chemistry);
    }
    EXPECT_NEAR(pack.estimator.soh().in(1_pct), 80, 2.5) << name_of(chemistry);
    EXPECT_NEAR(pack.estimator.full_capacity().in(1_Ah), 80, 2.5) << name_of(chemistry);
  }
}

TEST(SocEstimator, KeepsWhatItLearntAcrossAPowerCut) {
  const StoredState stored{.soc = 60_pct, .capacity = 80_Ah, .full_point = 100_pct};
  const Pack aged{Chemistry::lfp, 60, stored};
  EXPECT_EQ(aged.estimator.state_to_store(), stored);
  EXPECT_EQ(aged.estimator.remaining(), 48_Ah);
  EXPECT_EQ((Pack{Chemistry::lfp, 60, {.capacity = 3_Ah}}.estimator.full_capacity()), 100_Ah);
}

TEST(SocEstimator, TakesTheMastersFullForOneHundredPercent) {
  Pack pack{Chemistry::nmc, 60, {.soc = 60_pct}};
  pack.run_to(80, 10);
  pack.run(0, 1h);
  pack.estimator.mark_full();
  pack.run(0, 7 * 24h, 30min);
  EXPECT_EQ(pack.estimator.soc(), 100_pct);
  EXPECT_NEAR(pack.estimator.full_capacity().in(1_Ah), 80, 3);
  EXPECT_EQ(pack.estimator.soh(), 100_pct);
  EXPECT_EQ((Pack{Chemistry::nmc, 80, pack.estimator.state_to_store()}.estimator.soc()), 100_pct);
  pack.run_to(40, -10);
  EXPECT_NEAR(pack.estimate_pct(), 50, 3);
}

TEST(SocEstimator, CountsASmallSteadyLoadAndLearnsARecurringOffset) {
  Pack standby{Chemistry::lfp, 70, {.soc = 70_pct}};
  for (int day = 0; day < 3; ++day) {
    standby.run(-0.4, 20h);
    standby.run(-20, 6min);
  }
  EXPECT_LT(standby.worst_error_pct, 0.1);

  for (const double offset_a : {-0.5, 0.5}) {
    Pack pack{Chemistry::lfp, 55, {.soc = 55_pct}};
    pack.sensor_offset_a = offset_a;
    for (int round = 0; round < 48; ++round) {  // A plain count would end 24 points out.
      pack.run(20, 20min);
      pack.run(-20, 20min);
      pack.run(0, 20min);
    }
    EXPECT_LT(pack.worst_error_pct, 3) << offset_a;
  }
}

TEST(SocEstimator, LearnsAnOffsetFromDailyFullCharges) {
  Pack pack{Chemistry::lfp, 100, {.soc = 100_pct}};
  pack.sensor_offset_a = 0.4;  // Ten points a day.
  for (int day = 0; day < 8; ++day) {
    pack.worst_error_pct = 0;
    pack.run_to(50, -2.5);
    pack.run_to(100, 12.5);
    pack.estimator.mark_full();
  }
  EXPECT_LT(pack.worst_error_pct, 2);
  EXPECT_GT(pack.estimator.soh(), 97_pct);
}

TEST(SocEstimator, FindsItsWayOnceTheLfpPlateauEnds) {
  Pack pack{Chemistry::lfp, 50, {.soc = 80_pct}};
  EXPECT_EQ(pack.estimator.soc(), 80_pct);
  pack.run_to(6, -10);
  EXPECT_NEAR(pack.estimate_pct(), 6, 4);
  EXPECT_EQ(pack.estimator.soh(), 100_pct);
}

TEST(SocEstimator, EndsWithItsLowestCellUnlessThatIsAFault) {
  Pack unbalanced{Chemistry::lfp, 10, {.soc = 10_pct}};
  unbalanced.lowest_below = 600_mV;
  unbalanced.run(-1, 1min);
  EXPECT_EQ(unbalanced.estimator.soc(), 0_pct);

  Pack faulty{Chemistry::lfp, 60, {.soc = 60_pct}};
  faulty.lowest_below = 3_V;
  faulty.run(-1, 1h);
  EXPECT_LT(faulty.worst_error_pct, 0.1);
}

TEST(SocEstimator, CountsOnWithoutCellVoltages) {
  Pack pack{Chemistry::nmc, 60, {.soc = 60_pct}};
  pack.estimator.count_only(30min, -40_A);
  EXPECT_EQ(pack.estimator.soc(), 40_pct);
}

TEST(SocEstimator, StaysInRangeAndRecoversAfterNonsense) {
  std::mt19937 random{1};
  const auto any = [&](int least, int most) {
    return std::uniform_int_distribution{least, most}(random);
  };
  for (const Charge capacity : {100_mAh, 100_Ah, 10'000_Ah}) {
    SocEstimator estimator{preset_for(Chemistry::nmc), capacity, {}, {}};
    for (int step = 0; step < 5000; ++step) {
      const Voltage cell = any(-1000, 7000) * 1_mV;
      estimator.update(any(0, 1 << any(0, 30)) * 1ms, {any(-9, 9) * (1 << any(0, 24)) * 1_mA, cell,
                                                       cell, cell, any(-300, 900) * 1_degC});
      ASSERT_TRUE(estimator.soc() >= 0_pct && estimator.soc() <= 100_pct);
      ASSERT_GE(estimator.soh(), 40_pct);
    }
    for (int minute = 0; minute < 600; ++minute) {
      estimator.update(1min, {0_A, 3.72_V, 3.72_V, 3.72_V, 25_degC});
    }
    EXPECT_NEAR(estimator.soc().in(1_pct), 50, 12);
  }
}

}  // namespace
}  // namespace cabinetd::soc
