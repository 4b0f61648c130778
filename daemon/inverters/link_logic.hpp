#pragma once

#include <chrono>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "daemon/inverters/inverter_link.hpp"
#include "daemon/inverters/view_source.hpp"
#include "protocols/inverter/voltage_range.hpp"

namespace cabinetd {

/// How log lines name a link: "inverter on can0".
std::string subject_of(const InverterConfig& config);

/// What `brand: auto` found.
struct Verdict {
  std::string protocol;
  int speed = 0;                ///< Baud or bit rate.
  std::vector<Bytes> requests;  ///< On RS485, those that decided it.
};

/// The part of a link that decides, with time passed in. This base holds what CAN and RS485 share.
class LinkLogic {
 public:
  /// An inverter that has been silent for longer is not heard. A Deye can be 5 s late.
  static constexpr std::chrono::seconds heard_for{10};

  LinkLogic(InverterConfig config, Memory& memory);
  virtual ~LinkLogic() = default;

  void update(std::shared_ptr<const CabinetState> state, Instant now) {
    views_.update(std::move(state), now);
  }
  void set_share(Ratio share) { views_.set_share(share); }
  /// Reads what has arrived and sends what is due. Call it after `update`, on input, and at the
  /// time that it returns.
  virtual Instant step(Instant now) = 0;

  [[nodiscard]] InverterStatus status(Instant now) const;
  /// May be called from any thread.
  [[nodiscard]] Traffic traffic_after(std::uint64_t sequence) const;

 protected:
  /// The longest that `step` asks to be left alone.
  static constexpr std::chrono::milliseconds idle_step{250};

  /// Empty while undecided.
  [[nodiscard]] virtual std::string_view protocol_name() const = 0;
  [[nodiscard]] virtual bool is_connected() const = 0;

  [[nodiscard]] const InverterConfig& config() const { return config_; }
  [[nodiscard]] bool is_auto() const { return config_.dialect.protocol.empty(); }
  [[nodiscard]] std::optional<BatteryView> view(Instant now) const { return views_.view(now); }

  void record(Instant now, Way way, const std::variant<CanFrame, Bytes>& data) {
    traffic_.add(now, way, protocol_name(), data);
  }
  void hear_inverter(Instant now) { heard_at_ = now; }
  [[nodiscard]] bool is_heard(Instant now) const {
    return heard_at_ && now - *heard_at_ <= heard_for;
  }

  /// Shows `name` in the status for a time. Logs `explanation` unless it was shown within the hour.
  void warn(const std::string& name, Instant now, Duration lasting, std::string_view explanation);
  void withdraw_warning(const std::string& name, Instant now);
  void check_voltages(const BatteryView& view, const AcceptedVoltages& accepted, Instant now);

  [[nodiscard]] std::optional<Verdict> recall_verdict() const;
  void remember_verdict(const std::optional<Verdict>& verdict);

 private:
  InverterConfig config_;
  Memory& memory_;
  ViewSource views_;
  TrafficRing traffic_;
  std::optional<Instant> heard_at_;
  std::map<std::string, Instant> warnings_until_;
};

}  // namespace cabinetd
