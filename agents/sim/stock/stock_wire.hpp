#pragma once

#include <deque>
#include <functional>
#include <optional>

#include "agents/sim/stock/dialect.hpp"
#include "agents/sim/wire.hpp"

namespace cabinetd::sim::stock {

/// An RS485 bus between a master and stock packs, in simulated time. Their frames end by their
/// content, and not with Modbus's gap as those of native packs do.
class StockWire {
 public:
  /// The pack that comes at this place on the bus, from 0. Empty if it is absent or unplugged.
  using Packs = std::function<std::optional<PackReading>(std::size_t index)>;
  /// Told of all that the master sends. A reply's size is given, and not the passcodes in it.
  using Trace = std::function<void(WireTime sent_at, ByteView request, std::size_t reply_bytes)>;

  StockWire(const Dialect& dialect, int baud, std::size_t pack_count, Packs packs);

  /// The master's bytes go out from the time last advanced to.
  void send(ByteView bytes);
  /// Returns the bytes that have reached the master since the last call.
  Bytes advance_to(WireTime time);
  /// When a request ends next, or bytes are next due to be handed to the master.
  [[nodiscard]] std::optional<WireTime> next_event() const;

  Trace trace;

 private:
  [[nodiscard]] WireTime time_of(std::size_t bytes) const;
  [[nodiscard]] WireTime end_of_request() const;
  [[nodiscard]] Bytes reply_to(ByteView frame) const;
  void transmit(WireTime start, ByteView bytes);
  void deliver_request();
  void let_pack_poll();

  const Dialect* dialect_;
  int baud_;
  std::size_t pack_count_;
  Packs packs_;
  WireTime now_{};
  Bytes request_;
  WireTime request_began_{};
  WireTime request_ended_{};
  bool request_lost_ = false;
  std::optional<WireTime> packs_busy_until_;
  std::deque<TimedByte> to_master_;
  std::size_t polls_by_pack_ = 0;
  WireTime next_poll_by_pack_{};
};

}  // namespace cabinetd::sim::stock
