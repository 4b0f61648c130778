#include "protocols/inverter/can/can_detector.hpp"

#include <algorithm>
#include <array>

namespace cabinetd {
namespace {

/// The ID alone would not do: a Sunny Island sends 0x301 too.
constexpr CanFrame growatt_greeting{
    .id = 0x301, .size = 8, .data = {11, 22, 33, 44, 55, 66, 77, 88}};

bool is_whole(const CanFrame& frame, std::uint32_t id) {
  return frame.id == id && !frame.extended && frame.size == 8;
}

bool is_victron_greeting(const CanFrame& frame) {
  constexpr std::array<std::uint8_t, 7> greeting{0x12, 0x34, 0x56, 0x78, 'V', 'I', 'C'};
  return is_whole(frame, 0x307) && std::ranges::equal(frame.bytes().first(7), greeting);
}

/// Other inverters send these IDs as zeros. A Deye's clock in 0x305 can look like a measurement,
/// so a Sunny Island is known only by both frames together.
bool is_filled(const CanFrame& frame, std::uint32_t id) {
  return is_whole(frame, id) && frame.data != decltype(frame.data){};
}

}  // namespace

bool is_inverter_frame(const CanFrame& frame) {
  // Schneider sends the usual 0x305 with a 29-bit ID.
  return frame.extended ? frame.id == 0x305 : frame.id >= 0x300 && frame.id <= 0x309;
}

bool is_battery_frame(const CanFrame& frame) {
  // Not 0x35C, which on a Sunny Island's bus is a command to the inverter.
  constexpr auto ids = std::to_array<std::uint32_t>(
      {0x311, 0x312, 0x313, 0x314, 0x319, 0x320, 0x351, 0x355, 0x356, 0x359, 0x35A, 0x35E, 0x35F});
  return !frame.extended && std::ranges::find(ids, frame.id) != ids.end();
}

void CanDetector::hear(const CanFrame& frame, Instant now) {
  if (recognised_) {
    return;
  }
  if (frame == growatt_greeting) {
    recognised_ = {find_can_protocol("growatt-can"), {frame}};
  } else if (is_victron_greeting(frame)) {
    recognised_ = {find_can_protocol("victron-can"), {frame}};
  } else if (is_filled(frame, 0x305)) {
    sma_measurements_ = {frame, now};
  } else if (is_filled(frame, 0x306)) {
    sma_status_ = {frame, now};
  }
  if (sma_measurements_ && sma_status_ &&
      std::chrono::abs(sma_measurements_->at - sma_status_->at) <= listening_time) {
    recognised_ = {find_can_protocol("sma-can"), {sma_measurements_->frame, sma_status_->frame}};
  }
}

std::optional<CanVerdict> CanDetector::verdict(Instant now) const {
  if (recognised_ || now - listening_since_ < listening_time) {
    return recognised_;
  }
  return CanVerdict{.protocol = find_can_protocol("pylon-can")};
}

}  // namespace cabinetd
