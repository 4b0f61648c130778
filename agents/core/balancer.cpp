#include "agents/core/balancer.hpp"

namespace cabinetd::firmware {

std::uint32_t Balancer::update(const Status& status, Millis elapsed) {
  const bool safe = is_safe(status);
  const bool was_going = chosen_ != 0;
  chosen_ = is_time(status.readings, elapsed) && safe ? high_cells(status.readings) : 0;
  if (style_.pulse == 0ms) {
    return chosen_;
  }
  const Millis period = style_.pulse + style_.pause;
  in_pattern_ = was_going ? (in_pattern_ + elapsed) % (2 * period) : Millis{};
  if (in_pattern_ % period >= style_.pulse) {
    return 0;
  }
  constexpr std::uint32_t odd_cells = 0x5555'5555;
  const std::uint32_t in_turn = in_pattern_ < period ? odd_cells : ~odd_cells;
  return style_.alternates ? chosen_ & in_turn : chosen_;
}

bool Balancer::is_time(const Readings& readings, Millis elapsed) {
  const BalancingSettings& settings = parameters_.balancing;
  const bool idle_too_long = idle_.held(!readings.flow && settings.idle_for_at_most != 0ms, elapsed,
                                        settings.idle_for_at_most);
  if (readings.flow) {
    return readings.flow == Direction::charge && settings.while_charging;
  }
  return (settings.while_idle && !idle_too_long) || (style_.goes_on_when_idle && chosen_ != 0);
}

bool Balancer::is_safe(const Status& status) {
  const BalancingSettings& settings = parameters_.balancing;
  const Readings& readings = status.readings;
  const Temperature resistors = status.measured.balancing_resistor_temperature;
  resistors_hot_ = resistors > (resistors_hot_ ? settings.resistor_resume : settings.resistor_stop);
  const bool mild = !readings.ambient || (*readings.ambient >= settings.coldest_ambient &&
                                          *readings.ambient <= settings.hottest_ambient);
  // One cell that reads far too low would have all the others bled flat.
  const bool failed = status.verdict.protections.has_any(hardware_failures) ||
                      status.verdict.warnings.has(Condition::cell_failure) ||
                      status.measured.front_end_silent;
  return status.outputs.power != PowerMode::asleep && mild && !resistors_hot_ && !failed &&
         readings.spread() <= settings.most_spread && readings.highest_cell <= settings.up_to &&
         (!style_.needs_all_cells || readings.lowest_cell >= settings.from);
}

std::uint32_t Balancer::high_cells(const Readings& readings) const {
  const BalancingSettings& settings = parameters_.balancing;
  std::uint32_t high = 0;
  for (std::size_t index = 0; index < parameters_.cells; ++index) {
    const std::uint32_t bit = std::uint32_t{1} << index;
    const Voltage lead = readings.cells[index] - readings.lowest_cell;
    const bool leads =
        lead >= settings.start_spread || ((chosen_ & bit) != 0 && lead > settings.stop_spread);
    high |= leads && readings.cells[index] >= settings.from ? bit : 0;
  }
  return high;
}

}  // namespace cabinetd::firmware
