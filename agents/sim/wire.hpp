#pragma once

#include <chrono>
#include <cstdint>
#include <deque>
#include <optional>
#include <vector>

#include "agents/sim/cabinet.hpp"
#include "agents/sim/random.hpp"
#include "protocols/framing/bytes.hpp"

namespace cabinetd::sim {

/// Time on a wire, from when it was made.
using WireTime = std::chrono::microseconds;

/// What the master hears when several packs answer at once.
enum class Collisions {
  garble,
  nearer_wins,  ///< The reply of the pack that comes first in the cabinet, whole.
  mixed,        ///< Either, by chance each time.
};

struct WireSettings {
  int baud = native::default_baud;
  Collisions collisions = Collisions::mixed;
  double noise = 0;    ///< The chance that a byte, going either way, has a bit flipped.
  WireTime latency{};  ///< For which the adapter holds each byte that it has received.
  bool echo = false;   ///< The adapter hears its own bytes.
  double speed = 1;    ///< The cabinet ages this much faster than time on the wire.
  std::uint64_t seed = 1;
};

struct TimedByte {
  WireTime at;  ///< When it reaches the master.
  std::uint8_t value = 0;
};

/// A half-duplex RS485 bus between a master and a cabinet's packs, in simulated time.
/// Advancing it advances the cabinet too, in steps of firmware::step_period on the wire.
class Wire {
 public:
  explicit Wire(Cabinet& cabinet, WireSettings wire_settings = {});

  [[nodiscard]] WireTime now() const { return now_; }
  void advance_to(WireTime time);
  /// Brings the cabinet right up to now, so that a change made next is not dated back a step.
  void catch_up() { age_cabinet_by(now_ - aged_to_); }
  /// When the next frame ends or the next byte reaches the master, if any is under way.
  [[nodiscard]] std::optional<WireTime> next_event() const;

  /// The master's bytes go out from now, or after those that it is still sending.
  void send(ByteView bytes);
  /// The bytes that have reached the master since the last call.
  std::vector<TimedByte> receive();

  /// Sends, and advances until what comes back has ended with a frame gap, or until nothing has
  /// begun to come for `timeout` after the request's last byte. Leaves out the adapter's echo.
  Bytes exchange(ByteView request, WireTime timeout = std::chrono::milliseconds{25});

  WireSettings settings;  ///< May change between frames.

 private:
  struct Reply {
    WireTime start;
    Bytes bytes;
  };

  [[nodiscard]] WireTime time_of(std::size_t bytes) const;
  [[nodiscard]] WireTime end_of_request() const;
  void age_cabinet_to(WireTime time);
  void age_cabinet_by(WireTime time);
  void deliver_request();
  Reply collide(const std::vector<Reply>& replies);
  std::uint8_t with_noise(std::uint8_t byte);
  std::uint8_t garbage();
  void queue_for_master(WireTime end_of_byte, std::uint8_t value);

  Cabinet& cabinet_;
  Random random_;
  WireTime now_{};
  WireTime aged_to_{};
  double age_owed_ms_ = 0;
  Bytes request_;  ///< As the packs hear it.
  WireTime master_busy_until_{};
  WireTime packs_busy_until_{};
  std::deque<TimedByte> to_master_;
};

}  // namespace cabinetd::sim
