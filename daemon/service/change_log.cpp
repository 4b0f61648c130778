#include "daemon/service/change_log.hpp"

#include <algorithm>

#include "daemon/log/log.hpp"

namespace cabinetd {
namespace {

constexpr ConditionSet told_in_words{Condition::pack_mismatch, Condition::implausible_reading,
                                     Condition::pack_limit_unknown};
constexpr ConditionSet told_otherwise =
    told_in_words | ConditionSet{Condition::pack_offline, Condition::pack_isolated};

void log_conditions(std::string_view subject, std::string_view kind, ConditionSet before,
                    ConditionSet after, log::Level level = log::Level::warning) {
  for (const Condition condition : after - before) {
    log::write(level, fmt::format("{}: {} {}", subject, kind, name_of(condition)));
  }
  for (const Condition condition : before - after) {
    log::info("{}: {} {} is over", subject, kind, name_of(condition));
  }
}

ConditionSet warnings_of(const PackState& pack) {
  return (pack.online ? pack.reading->warnings | pack.findings : pack.findings) - told_otherwise;
}

void log_pack(const PackState& before, const PackState& after) {
  if (after.findings.has(Condition::pack_offline) &&
      !before.findings.has(Condition::pack_offline)) {
    log::warning("{} ({}) does not answer", after.name, after.id);
  }
  if (!after.online) {
    return;
  }
  if (!before.online) {
    log::info("{} ({}) is online", after.name, after.id);
  }
  if (!((after.findings - before.findings) & told_in_words).empty()) {
    log::warning("{} ({}): {}", after.name, after.id, after.problem);
  } else if (before.findings.has_any(told_in_words) && !after.findings.has_any(told_in_words)) {
    log::info("{}: its reading is sound again", after.name);
  }
  log_conditions(after.name, "protection", before.protections(), after.protections());
  log_conditions(after.name, "warning", warnings_of(before), warnings_of(after));
}

}  // namespace

void log_changes(const Decision& before, const Decision& after) {
  for (std::size_t index = 0; index < after.packs.size(); ++index) {
    const PackState& pack = after.packs[index];
    const bool same_place = index < before.packs.size() && before.packs[index].key == pack.key;
    const auto earlier = same_place ? before.packs.begin() + static_cast<std::ptrdiff_t>(index)
                                    : std::ranges::find(before.packs, pack.key, &PackState::key);
    if (earlier == before.packs.end()) {
      log_pack({}, pack);
    } else {
      log_pack(*earlier, pack);
    }
  }

  const CabinetState& cabinet = after.cabinet;
  constexpr ConditionSet disobedience{Condition::charge_limit_ignored,
                                      Condition::discharge_limit_ignored};
  log_conditions("cabinet", "warning", before.cabinet.warnings & disobedience,
                 cabinet.warnings & disobedience);
  log_conditions("cabinet", "alarm", before.cabinet.alarms, cabinet.alarms, log::Level::error);
  if (!cabinet.last_totals) {
    return;
  }
  if (!before.cabinet.last_totals) {
    log::info("cabinet: serving the inverters with {} of {} packs", cabinet.packs.online,
              cabinet.packs.known);
  } else if (after.charge.stage != before.charge.stage) {
    log::info("cabinet: charge stage {}", name_of(after.charge.stage));
  }
  for (const Direction direction : both_directions) {
    if (after.orders.hold_open[direction] && !before.orders.hold_open[direction]) {
      log::error(
          "cabinet: opening the native packs' {} MOSFETs, because the inverter ignores its limit",
          name_of(direction));
    }
  }
}

}  // namespace cabinetd
