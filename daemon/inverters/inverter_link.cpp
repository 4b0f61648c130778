#include "daemon/inverters/inverter_link.hpp"

#include <utility>

#include "daemon/inverters/can_logic.hpp"
#include "daemon/inverters/rs485_logic.hpp"
#include "daemon/links/can_bus.hpp"
#include "daemon/links/device.hpp"
#include "daemon/links/serial_line.hpp"

namespace cabinetd {
namespace {

constexpr int default_slcan_baud = 115'200;
/// Less than control's, so that a link never runs on with a state that control has stopped
/// renewing.
constexpr Duration link_standstill = standstill - std::chrono::milliseconds{300};

/// Every protocol that `brand: auto` can find runs at the default rate.
int bit_rate_of(const InverterConfig& config) {
  const CanProtocol* protocol = find_can_protocol(config.dialect.protocol);
  return protocol == nullptr ? CanProtocol{}.bit_rate : protocol->bit_rate;
}

/// Joins the logic to a device and to the clock.
class Link final : public InverterLink {
 public:
  Link(boost::asio::io_context& loop, const InverterConfig& config, Memory& memory)
      : config_{config},
        memory_{memory},
        device_{make_device(loop, subject_of(config), [this](Instant now) { return step(now); })} {
    if (config.link == LinkKind::socketcan) {
      bus_ = make_socketcan_bus(*device_, config.device, bit_rate_of(config));
    } else {
      line_ = make_serial_line(*device_, config.device);
    }
    if (config.link == LinkKind::slcan) {
      bus_ = make_slcan_bus(*line_, config.baud.value_or(default_slcan_baud), bit_rate_of(config));
    }
    start_logic();
  }

  bool reconfigure(const InverterConfig& config) override {
    if (config.link != config_.link || config.device != config_.device ||
        (bus_ && (config.baud != config_.baud || bit_rate_of(config) != bit_rate_of(config_)))) {
      return false;
    }
    config_.share = config.share;
    if (std::exchange(config_, config) == config) {
      logic_->set_share(config.share);
    } else {
      start_logic();
    }
    return true;
  }

  void update(std::shared_ptr<const CabinetState> state) override {
    stepped_at_ = state->computed_at;  // The standstill may have come within the control step.
    logic_->update(std::move(state), Instant::clock::now());
    device_->run_step();
  }

  [[nodiscard]] InverterStatus status() const override {
    return logic_->status(Instant::clock::now());
  }

  [[nodiscard]] Traffic traffic_after(std::uint64_t sequence) const override {
    return logic_->traffic_after(sequence);
  }

 private:
  Instant step(Instant now) {
    // The whole process stood still. Control will speak soon, and until then silence is truer than
    // old limits and safer than a stop.
    if (now - std::exchange(stepped_at_, now) > link_standstill) {
      logic_->update(nullptr, now);
    }
    return logic_->step(now);
  }

  void start_logic() {
    if (bus_) {
      logic_ = std::make_unique<CanLogic>(config_, memory_, *bus_);
    } else {
      logic_ = std::make_unique<Rs485Logic>(config_, memory_, *line_, Instant::clock::now());
    }
  }

  InverterConfig config_;
  Memory& memory_;
  Instant stepped_at_;
  std::unique_ptr<Device> device_;
  std::unique_ptr<SerialLine> line_;
  std::unique_ptr<CanBus> bus_;
  std::unique_ptr<LinkLogic> logic_;
};

}  // namespace

std::unique_ptr<InverterLink> make_inverter_link(boost::asio::io_context& loop,
                                                 const InverterConfig& config, Memory& memory) {
  return std::make_unique<Link>(loop, config, memory);
}

}  // namespace cabinetd
