#pragma once

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <vector>

#include "agents/sim/wire.hpp"
#include "daemon/buses/native/native_master.hpp"
#include "daemon/log/log.hpp"
#include "protocols/framing/modbus_rtu.hpp"

namespace cabinetd::testing {

/// The simulator's wire behind the master's interface, in simulated time.
class SimulatedLine : public native::ModbusLine {
 public:
  explicit SimulatedLine(sim::Wire& wire) : wire_{wire} {}

  void open() override {}
  void close() override {}
  [[nodiscard]] Instant now() const override {
    return Instant{std::chrono::hours{1} + wire_.now()};
  }

  [[nodiscard]] std::chrono::sys_seconds date() const override {
    return first_date + std::chrono::floor<std::chrono::seconds>(wire_.now());
  }
  static constexpr std::chrono::sys_seconds first_date{std::chrono::seconds{0x7000'0000}};

  native::Reply exchange(const native::Request& request,
                         std::chrono::microseconds patience) override {
    const int baud = wire_.settings.baud;
    const Bytes frame = modbus::with_crc(native::encode(request));
    const sim::WireTime sent_by = wire_.now() + modbus::wire_time(frame.size(), baud);
    const Bytes heard = wire_.exchange(frame, patience);
    if (heard.empty()) {
      return {};
    }
    const auto delay =
        wire_.now() - sent_by - modbus::frame_gap(baud) - modbus::wire_time(heard.size() - 1, baud);
    native::Reply reply =
        native::Reply::from(request, modbus::ends_in_good_crc(heard) ? heard : Bytes{}, delay);
    if (!reply.answered()) {
      wire_.advance_to(wire_.now() + patience);
    }
    return reply;
  }

 private:
  sim::Wire& wire_;
};

struct RostersInRam : RosterStore {
  [[nodiscard]] std::vector<RosterEntry> roster(const std::string& /*port*/) const override {
    return entries;
  }
  void save_roster(const std::string& /*port*/, const std::vector<RosterEntry>& saved) override {
    entries = saved;
  }

  std::vector<RosterEntry> entries;
};

/// The real master and real firmware on a simulated wire.
struct SimulatedBus {
  explicit SimulatedBus(const sim::CabinetSettings& packs,
                        const sim::WireSettings& wire_settings = {})
      : cabinet{packs}, wire{cabinet, wire_settings} {
    restart_master();
  }

  void restart_master(const std::vector<int>& addresses = {}, int expected_cells = 16) {
    master.emplace(BusConfig{.port = "bus", .baud = wire.settings.baud, .addresses = addresses}, 1,
                   expected_cells, std::make_unique<SimulatedLine>(wire), rosters, token += 1000);
    master->connect();
  }

  /// False if the condition does not come about within `longest`.
  bool run_until(const std::function<bool(const BusSnapshot&)>& condition,
                 sim::WireTime longest = std::chrono::seconds{30}) {
    for (const sim::WireTime end = wire.now() + longest; wire.now() < end;) {
      master->step();
      if (condition(master->snapshot())) {
        return true;
      }
    }
    return false;
  }
  void run_for(sim::WireTime time) {
    run_until([](const BusSnapshot&) { return false; }, time);
  }
  bool start() { return run_until(&BusSnapshot::first_sweep_done); }

  /// For each pack in the cabinet, the address under which the master reads it, or 0.
  [[nodiscard]] std::vector<int> addresses() const {
    const BusSnapshot snapshot = master->snapshot();
    std::vector<int> found;
    for (std::size_t index = 0; index < cabinet.size(); ++index) {
      const sim::Pack& pack = cabinet.pack(index);
      const auto known =
          std::ranges::find(snapshot.packs, native::to_text(pack.hardware.id), &BusPack::id);
      found.push_back(known != snapshot.packs.end() && known->answering &&
                              known->address == pack.address()
                          ? known->address
                          : 0);
    }
    return found;
  }
  bool settles_at(const std::vector<int>& expected) {
    return run_until([&](const BusSnapshot&) { return addresses() == expected; },
                     std::chrono::seconds{40});
  }

  std::string log_text;
  log::Redirect redirect{[this](log::Level, const std::string& line) { log_text += line + '\n'; }};
  sim::Cabinet cabinet;
  sim::Wire wire;
  RostersInRam rosters;
  native::Token token = 0;
  std::optional<native::NativeMaster> master;
};

}  // namespace cabinetd::testing
