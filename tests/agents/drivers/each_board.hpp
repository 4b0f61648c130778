#pragma once

#include <cstddef>

#include <gtest/gtest.h>

#include "agents/boards/boards.hpp"
#include "tests/agents/drivers/rig.hpp"

namespace cabinetd::firmware {

struct Board {
  const Profile* profile;
  const Design* design;
};

class FrontEnds : public testing::TestWithParam<Board> {
 protected:
  void TearDown() override { EXPECT_LT(rig.longest_slice_us, 1000U); }

  [[nodiscard]] std::size_t fewest_cells() const {
    const Settable* count = find(profile.settable, native::Parameter::cells);
    return count != nullptr ? static_cast<std::size_t>(count->lowest) : rig.cells;
  }
  /// The ends of the range within which the protections on a cell's voltage can be set.
  [[nodiscard]] const Settable& cell_range() const {
    return *find(profile.settable, native::Parameter::balancing_from);
  }

  const Profile& profile = *GetParam().profile;
  const Design& design = *GetParam().design;
  Rig rig{profile, design};
};

}  // namespace cabinetd::firmware
