#include "tests/fuzz/mock_daemon.hpp"

#include <array>
#include <stdexcept>

#include "agents/boards/boards.hpp"
#include "daemon/api/routes.hpp"
#include "daemon/export/routes.hpp"
#include "daemon/history/routes.hpp"
#include "daemon/integrations/integrations.hpp"
#include "daemon/packs/routes.hpp"
#include "daemon/update/routes.hpp"
#include "daemon/web/routes.hpp"
#include "protocols/framing/modbus_rtu.hpp"
#include "tests/fuzz/target.hpp"
#include "tests/support/presets.hpp"
#include "tests/support/sample_packs.hpp"

namespace cabinetd::fuzz {
namespace {

ClockReading clock_after(int seconds) {
  return {Instant{std::chrono::seconds{100 + seconds}}, 1.8e9 + seconds, true};
}

std::shared_ptr<const Status> status_of(Decision decision, bool enabled) {
  for (PackState& pack : decision.packs) {
    PackReading reading = *pack.reading;
    reading.enabled = {enabled, enabled};
    // No header holds so long a name, so no update begins, with a thread of its own.
    reading.board = "a-board-that-no-image-is-for";
    pack.reading = std::make_shared<const PackReading>(reading);
  }
  decision.packs.at(1).online = false;
  decision.packs.at(2).native = false;
  return std::make_shared<const Status>(
      Status{std::make_shared<const Decision>(std::move(decision)), {{.brand = "auto"}}});
}

}  // namespace

MockDaemon::MockDaemon()
    : history_{folder_.path(), {.clock = [this] { return clock_after(seconds_); }}} {
  live_a_minute();
  for (const Routes& part :
       {cabinet_routes(*this), pack_routes(*this, *this), history_routes(*this, history_),
        export_routes(*this, history_), update_routes(updater_), metrics_routes(*this, history_),
        web_routes()}) {
    routes_.insert(routes_.end(), part.begin(), part.end());
  }
}

void MockDaemon::live_a_minute() {
  Controller controller{testing::lfp_16s()};
  std::vector readings(3, testing::sample_reading(-5_A));
  Decision decision;
  for (; seconds_ < 60; ++seconds_) {
    readings[0].protections.set(Condition::cell_over_voltage, seconds_ / 5 == 2);
    const Instant now = clock_after(seconds_).now;
    decision = controller.step(
        std::array{std::make_shared<const BusSnapshot>(testing::sample_bus(readings, now))}, {},
        now);
    history_.observe(std::make_shared<const Decision>(decision));
    history_.catch_up();
  }
  history_.flush(std::chrono::minutes{5});
  status_on_ = status_of(decision, true);
  status_off_ = status_of(decision, false);
}

void MockDaemon::start_over(std::map<std::uint16_t, std::uint16_t> lies) {
  lies_ = std::move(lies);
  pack_.reset();
  switched_off_ = false;
  changes_ = 0;
}

std::shared_ptr<const Status> MockDaemon::status() const {
  return switched_off_ ? status_off_ : status_on_;
}

Traffic MockDaemon::traffic(std::size_t inverter, std::uint64_t /*after*/) const {
  require(inverter == 0, "only an inverter that exists is asked for");
  return {"auto", "can0"};
}

native::Registers MockDaemon::exchange(int /*bus*/, const std::string& pack_id,
                                       const native::Request& request) {
  require(pack_id.empty() || pack_id == "1", "only a native pack that is online is asked");
  if (!request.write_values.empty() && request.write_start != native::reg::history_select) {
    ++changes_;
  }
  if (request.write_start == native::reg::command) {
    switched_off_ = request.write_values ==
                    native::Registers{static_cast<std::uint16_t>(native::Command::switch_off)};
  }
  if (!pack_) {
    pack_.emplace(firmware::jbd_4s, 1);
  }
  native::Request addressed = request;
  addressed.address = 1;
  const Bytes frame = modbus::with_crc(native::encode(addressed));
  require(frame.size() <= modbus::longest_frame_bytes, "a request fits a frame");
  std::optional<native::Registers> values = native::decode_reply(addressed, pack_->answer(frame));
  pack_->advance(firmware::Millis{20});
  if (!values) {
    throw std::runtime_error{"the pack refuses"};
  }
  for (const auto& [number, value] : lies_) {
    if (const std::size_t index = std::size_t{number} - request.read_start;
        index < values->size()) {
      (*values)[index] = value;
    }
  }
  return *values;
}

}  // namespace cabinetd::fuzz
