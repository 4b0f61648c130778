#pragma once

#include <algorithm>
#include <functional>
#include <utility>
#include <vector>

#include "agents/sim/stock/stock_wire.hpp"
#include "daemon/buses/stock/line.hpp"
#include "tests/protocols/pack/sample_pack.hpp"

namespace cabinetd::testing {

/// The simulator's stock packs at the other end of a line, in simulated time.
class SimulatedLine final : public Line {
 public:
  struct Sent {
    Instant at;
    Bytes bytes;
  };

  SimulatedLine(std::string_view protocol, std::string_view variant, std::size_t count)
      : dialect{sim::stock::dialect_named(protocol, variant)},
        wire_{dialect, dialect.baud, count, [this](std::size_t index) { return packs[index]; }} {
    for (std::size_t index = 0; index < count; ++index) {
      packs.emplace_back(sample_stock_pack(static_cast<int>(index) + 1));
    }
  }

  void open(int baud) override { at_their_speed_ = baud == dialect.baud; }
  void close() override {}

  void write(ByteView bytes) override {
    sent.push_back({now(), {bytes.begin(), bytes.end()}});
    if (const Bytes heard = on_the_way(sent.back().bytes); at_their_speed_) {
      wire_.send(heard);
    }
  }

  Bytes read(Duration timeout) override {
    const sim::WireTime until = time_ + std::chrono::ceil<sim::WireTime>(timeout);
    Bytes bytes = std::exchange(waiting, {});
    while (bytes.empty() && time_ < until) {
      // As an adapter does, this hands bytes over in batches.
      time_ = std::min(std::max(wire_.next_event().value_or(until), time_ + batch_), until);
      bytes = wire_.advance_to(time_);
      bytes.resize(at_their_speed_ ? bytes.size() : 0);
    }
    return bytes;
  }

  [[nodiscard]] Instant now() const override { return Instant{std::chrono::hours{1}} + time_; }

  sim::stock::Dialect dialect;
  std::vector<std::optional<PackReading>> packs;  ///< Empty: unplugged.
  std::vector<Sent> sent;
  Bytes waiting;  ///< Arrives at once, from elsewhere.
  /// What the packs hear of a request.
  std::function<Bytes(const Bytes&)> on_the_way = [](const Bytes& request) { return request; };

 private:
  static constexpr sim::WireTime batch_{4000};

  sim::stock::StockWire wire_;
  sim::WireTime time_{};
  bool at_their_speed_ = false;
};

}  // namespace cabinetd::testing
