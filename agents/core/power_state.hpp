#pragma once

#include <cstdint>

#include "agents/core/profile.hpp"
#include "agents/core/status.hpp"

namespace cabinetd::firmware {

/// Decides whether the pack is awake, dozing or asleep, from its button, switch, charger and
/// timers.
class PowerState {
 public:
  enum class Change : std::uint8_t { none, fell_asleep, woke, switched_on, reset };

  PowerState(const Profile& profile, const Parameters& parameters)
      : profile_{profile}, parameters_{parameters} {}

  Change update(const Status& status, bool told_to_sleep, Millis elapsed);
  void hear_frame();

  [[nodiscard]] PowerMode mode() const { return mode_; }
  [[nodiscard]] bool polled() const;
  /// Whether the pack, though flat, is to show its voltage so that an inverter starts to charge it.
  [[nodiscard]] bool forcing_output() const { return forcing_output_; }
  /// Since it last woke or fell asleep.
  [[nodiscard]] Millis since_change() const { return since_change_.time(); }
  [[nodiscard]] Millis button_held() const { return button_held_.time(); }
  [[nodiscard]] Millis since_button() const { return since_button_.time(); }

 private:
  enum class Press : std::uint8_t { none, wake, sleep, reset };

  Press read_button(bool pressed, Millis elapsed);
  [[nodiscard]] bool is_woken(const Measurements& measured) const;
  bool is_tired(const Status& status, Millis elapsed);
  void doze_if_quiet(const Status& status, Millis elapsed);
  void enter(PowerMode mode);

  struct Timers {
    Stopwatch quiet;
    Stopwatch dozing;
    Stopwatch flat;
    Stopwatch standby;
    Stopwatch low_cell;
  };

  const Profile& profile_;
  const Parameters& parameters_;
  PowerMode mode_ = PowerMode::awake;
  Timers timers_;
  Stopwatch since_change_;
  Stopwatch since_frame_{Millis::max()};
  Stopwatch since_button_{Millis::max()};
  Stopwatch button_held_;
  bool press_spent_ = false;
  bool switch_was_open_ = false;
  bool busbar_was_live_ = false;
  bool slept_flat_ = false;
  bool forcing_output_ = false;
};

}  // namespace cabinetd::firmware
