#include <fmt/core.h>

#include "tests/daemon/update/update_rig.hpp"

/// How long the largest image takes on a full bus at 19200 baud, in simulated time.
int main() {
  using namespace cabinetd;
  constexpr double most_seconds = 120;
  cabinetd::testing::UpdateRig rig{native::most_packs_per_bus};
  rig.wanted_a = -300;
  Duration longest_age{};
  rig.after_control = [&] {
    for (const PackState& pack : rig.decision().packs) {
      longest_age = std::max(longest_age, pack.updating ? Duration{} : rig.now() - pack.read_at);
    }
  };
  const Instant began = rig.now();
  rig.update(cabinetd::testing::sample_image(native::most_program_bytes));
  const UpdateReport report = rig.updater->report();
  const double seconds = in_seconds(rig.now() - began);
  const double each_s = seconds / native::most_packs_per_bus;
  fmt::print("20 packs, 48 KiB each: {:.1f} min, {:.0f} s a pack (target {} s) {}\n", seconds / 60,
             each_s, most_seconds, report.error);
  fmt::print("oldest reading of another pack meanwhile: {:.1f} s\n", in_seconds(longest_age));
  return report.state == UpdateReport::State::done && each_s <= most_seconds ? 0 : 1;
}
