#include "daemon/inverters/link_logic.hpp"

#include <algorithm>
#include <sstream>

#include "daemon/log/log.hpp"

namespace cabinetd {
namespace {

using namespace std::chrono_literals;

constexpr int verdict_version = 1;

std::string verdict_key(const InverterConfig& config) { return "inverter/" + config.device; }

}  // namespace

std::string subject_of(const InverterConfig& config) { return "inverter on " + config.device; }

LinkLogic::LinkLogic(InverterConfig config, Memory& memory)
    : config_{std::move(config)}, memory_{memory}, views_{config_.dialect.quirks, config_.share} {}

InverterStatus LinkLogic::status(Instant now) const {
  InverterStatus status{.brand = config_.brand,
                        .device = config_.device,
                        .connected = is_connected(),
                        .heard = is_heard(now)};
  if (!protocol_name().empty()) {
    status.protocol = protocol_name();
  }
  for (const auto& [name, until] : warnings_until_) {
    if (now < until) {
      status.warnings.push_back(name);
    }
  }
  return status;
}

Traffic LinkLogic::traffic_after(std::uint64_t sequence) const {
  return {.brand = config_.brand, .device = config_.device, .entries = traffic_.after(sequence)};
}

void LinkLogic::warn(const std::string& name, Instant now, Duration lasting,
                     std::string_view explanation) {
  Instant& until = warnings_until_.try_emplace(name, Instant::min()).first->second;
  if (until < now - 1h) {
    log::warning("{}: {}", subject_of(config_), explanation);
  }
  until = now + lasting;
}

void LinkLogic::withdraw_warning(const std::string& name, Instant now) {
  if (const auto found = warnings_until_.find(name); found != warnings_until_.end()) {
    found->second = std::min(found->second, now);
  }
}

void LinkLogic::check_voltages(const BatteryView& view, const AcceptedVoltages& accepted,
                               Instant now) {
  const auto check = [&](std::string_view kind, Voltage limit, VoltageRange range) {
    if (!range.holds(limit)) {
      warn("voltage_out_of_range", now, heard_for,
           fmt::format("{} cannot carry this battery's {} voltage of {:.1f} V; it takes {:.1f} to "
                       "{:.1f} V",
                       protocol_name(), kind, limit.in(1_V), range.lowest.in(1_V),
                       range.highest.in(1_V)));
    }
  };
  check("charge", view.limits.charge_voltage, accepted.charge);
  check("discharge", view.limits.discharge_voltage, accepted.discharge);
}

std::optional<Verdict> LinkLogic::recall_verdict() const {
  std::istringstream words{memory_.recall(verdict_key(config_)).value_or("")};
  int version = 0;
  Verdict verdict;
  words >> version >> verdict.protocol >> verdict.speed;
  if (!words || version != verdict_version) {
    return std::nullopt;
  }
  for (std::string request; words >> request;) {
    verdict.requests.push_back(bytes_from_text(request).value_or(Bytes{}));
  }
  return verdict;
}

void LinkLogic::remember_verdict(const std::optional<Verdict>& verdict) {
  std::optional<std::string> value;
  if (verdict) {
    value = fmt::format("{} {} {}", verdict_version, verdict->protocol, verdict->speed);
    for (const Bytes& request : verdict->requests) {
      *value += ' ' + to_text(request);
    }
  }
  memory_.remember(verdict_key(config_), value);
}

}  // namespace cabinetd
