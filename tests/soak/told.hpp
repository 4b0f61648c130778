#pragma once

#include <span>

#include "protocols/base/direction.hpp"
#include "protocols/framing/can_frame.hpp"

namespace cabinetd::soak {

/// What a Pylontech CAN inverter makes of one round of frames.
struct Told {
  PerDirection<double> limit_a;
  PerDirection<double> limit_v;
  PerDirection<bool> enabled;
  double soc_pct = 0;
  bool alarm = false;
  bool link_alarm = false;

  static Told by(std::span<const CanFrame> frames) {
    Told told;
    for (const CanFrame& frame : frames) {
      const auto word = [&](std::size_t at) {
        return frame.data.at(at) + 256 * frame.data.at(at + 1);
      };
      if (frame.id == 0x351) {
        told.limit_v = {word(0) / 10.0, word(6) / 10.0};
        told.limit_a = {word(2) / 10.0, word(4) / 10.0};
      } else if (frame.id == 0x355) {
        told.soc_pct = word(0);
      } else if (frame.id == 0x359) {
        told.alarm = word(0) != 0;
        told.link_alarm = (frame.data[3] & 0x08) != 0;
      } else if (frame.id == 0x35C) {
        told.enabled = {(frame.data[0] & 0x80) != 0, (frame.data[0] & 0x40) != 0};
      }
    }
    return told;
  }
};

}  // namespace cabinetd::soak
