#pragma once

#include <memory>
#include <optional>
#include <string_view>

#include "protocols/base/direction.hpp"
#include "protocols/framing/bytes.hpp"
#include "protocols/instant.hpp"

namespace cabinetd::sim::demo {

using Figure = std::optional<double>;

/// What one side knows of the battery.
struct Figures {
  Figure packs;
  Figure voltage_v;
  Figure current_a;
  Figure soc_pct;
  Figure full_ah;
  PerDirection<Figure> voltage_limit_v;
  PerDirection<Figure> current_limit_a;
};

struct Heard : Figures {
  PerDirection<bool> enabled;
  bool alarm = false;
  std::optional<Instant> limits_at;
  int messages = 0;
};

/// An inverter's battery port. The decoders behind it share no code with the daemon's encoders,
/// only the framing, so that a misplaced field shows.
class InverterPort {
 public:
  virtual ~InverterPort() = default;

  /// Takes the bytes that have come, which may be none, and returns those to send.
  virtual Bytes exchange(ByteView received, Instant now) = 0;

  [[nodiscard]] const Heard& heard() const { return heard_; }

 protected:
  Heard heard_;
};

/// An inverter behind an SLCAN adapter. Null for a protocol that it does not speak.
std::unique_ptr<InverterPort> make_can_inverter(std::string_view protocol);

/// An inverter that asks over RS485. Null for a protocol that it does not speak.
std::unique_ptr<InverterPort> make_rs485_inverter(std::string_view protocol);

}  // namespace cabinetd::sim::demo
