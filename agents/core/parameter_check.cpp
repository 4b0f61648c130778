#include "agents/core/parameter_check.hpp"

#include <utility>

namespace cabinetd::firmware {
namespace {

using native::Finding;
using native::Objection;
using native::Parameter;

/// The first of each pair may not lie above the second.
constexpr auto ordered_pairs = std::to_array<std::pair<Parameter, Parameter>>({
    {Parameter::charge_ends, Parameter::charge_begins},
    {Parameter::discharge_ends, Parameter::discharge_begins},
    {Parameter::balancing_stop_spread, Parameter::balancing_start_spread},
    {Parameter::balancing_coldest, Parameter::balancing_hottest},
    {Parameter::balancing_resistor_resume, Parameter::balancing_resistor_stop},
    {Parameter::heater_on_below, Parameter::heater_off_at},
    {Parameter::heater_on_below, Parameter::heater_off_at_hottest},
    {Parameter::compensation_1_cell, Parameter::cells},
    {Parameter::compensation_2_cell, Parameter::cells},
});

/// The two ends of one window.
constexpr auto windows = std::to_array<std::pair<Condition, Condition>>({
    {Condition::cell_under_voltage, Condition::cell_over_voltage},
    {Condition::pack_under_voltage, Condition::pack_over_voltage},
    {Condition::charge_under_temperature, Condition::charge_over_temperature},
    {Condition::discharge_under_temperature, Condition::discharge_over_temperature},
    {Condition::ambient_under_temperature, Condition::ambient_over_temperature},
});

class Checker {
 public:
  Checker(const Profile& profile, const Parameters& parameters)
      : profile_{profile}, parameters_{parameters} {}

  Findings run() {
    for (const auto& [low, high] : ordered_pairs) {
      const Settable* first = find(profile_.settable, low);
      const Settable* second = find(profile_.settable, high);
      if (first != nullptr && second != nullptr &&
          first->read(parameters_) > second->read(parameters_)) {
        note(found_.refusal, {Objection::above_other, low, high});
      }
    }
    const std::size_t count = profile_.rules.size();
    for (std::size_t index = 0; index < count; ++index) {
      check_rule(index);
    }
    for (std::size_t index = 0; index < count; ++index) {
      for (std::size_t other = 0; other < count; ++other) {
        check_window(index, other);
        check_tiers(index, other);
      }
    }
    return found_;
  }

 private:
  static void note(Finding& first, const Finding& finding) {
    if (first.objection == Objection::none) {
      first = finding;
    }
  }

  [[nodiscard]] Parameter number_of(const void* member) const {
    const auto offset =
        static_cast<const std::byte*>(member) - reinterpret_cast<const std::byte*>(&parameters_);
    for (const Settable& settable : profile_.settable) {
      if (settable.offset == offset) {
        return settable.number;
      }
    }
    return Parameter::none;
  }

  /// Objects if `level` lies on the bad side of `other`, for a rule on `signal`.
  void keep_within(Finding& first, Signal signal, const Level& level, const Level& other) const {
    if (excess(signal, level, other) > 0) {
      note(first, {trips_below(signal) ? Objection::below_other : Objection::above_other,
                   number_of(&level), number_of(&other)});
    }
  }

  void check_rule(std::size_t index) {
    const Rule& rule = profile_.rules[index];
    const RuleSetting& setting = parameters_.rules[index];
    keep_within(found_.refusal, signal_of(rule), setting.release, setting.trip);
    if (is_protection(rule.blocks) && rule.enabled && !setting.enabled) {
      // One with no number was switched off by the port, and no user can change that.
      if (const Parameter number = number_of(&setting.enabled); number != Parameter::none) {
        note(found_.warning, {Objection::protection_off, number});
      }
    }
  }

  /// Or the pack could leave one protection only by entering the other.
  void check_window(std::size_t low, std::size_t high) {
    const Rule& under = profile_.rules[low];
    const Rule& over = profile_.rules[high];
    if (!is_protection(under.blocks) || !is_protection(over.blocks) ||
        under.watches != Signal::usual) {
      return;
    }
    for (const auto& window : windows) {
      if (window == std::pair{under.condition, over.condition}) {
        const RuleSetting& lower = parameters_.rules[low];
        const RuleSetting& upper = parameters_.rules[high];
        keep_within(found_.refusal, signal_of(over), lower.release, upper.trip);
        keep_within(found_.refusal, signal_of(under), upper.release, lower.trip);
      }
    }
  }

  /// A warning should come before its protection, and a first level before a second.
  void check_tiers(std::size_t early, std::size_t late) {
    const Rule& first = profile_.rules[early];
    const Rule& second = profile_.rules[late];
    const bool same_tier = is_protection(first.blocks) == is_protection(second.blocks);
    const bool leads = same_tier ? early < late : is_protection(second.blocks);
    const bool first_of_tier = same_tier || first_of_its_kind(early);
    if (leads && first_of_tier && are_alike(first, second)) {
      keep_within(profile_.refuses_late_warnings ? found_.refusal : found_.warning,
                  signal_of(first), parameters_.rules[early].trip, parameters_.rules[late].trip);
    }
  }

  static bool are_alike(const Rule& one, const Rule& other) {
    return one.condition == other.condition && one.watches == other.watches &&
           one.applies == other.applies;
  }

  [[nodiscard]] bool first_of_its_kind(std::size_t index) const {
    const Rule& rule = profile_.rules[index];
    for (const Rule& earlier : profile_.rules.first(index)) {
      if (are_alike(earlier, rule) && earlier.blocks == rule.blocks) {
        return false;
      }
    }
    return true;
  }

  const Profile& profile_;
  const Parameters& parameters_;
  Findings found_;
};

}  // namespace

Findings check(const Profile& profile, const Parameters& parameters) {
  return Checker{profile, parameters}.run();
}

}  // namespace cabinetd::firmware
