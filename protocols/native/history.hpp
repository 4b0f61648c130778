#pragma once

#include <cstddef>
#include <cstdint>

/// A record of a pack's own history, as read at `reg::history_record`.
namespace cabinetd::native {

/// Append, never renumber. The first four are about a condition.
enum class HistoryEvent : std::uint8_t {
  warning = 1,
  warning_released = 2,
  protection = 3,
  protection_released = 4,
  started = 5,
  parameters_changed = 6,
  forced = 7,
  force_ended = 8,
  periodic = 9,
};

/// Places in a record. Values have the units of the live block, and its marks for unknown.
namespace record {
inline constexpr std::size_t sequence = 0;  ///< 32 bits. 0 if there is no such record.
inline constexpr std::size_t time = 2;      ///< 32 bits of seconds.
inline constexpr std::size_t event = 4;     ///< High byte: HistoryEvent. Low byte: Condition.
inline constexpr std::size_t flags = 5;     ///< Flags 0 to 7 of the live block, and those below.
inline constexpr std::size_t voltage = 6;
inline constexpr std::size_t current = 7;
inline constexpr std::size_t soc = 8;
inline constexpr std::size_t remaining_capacity = 9;
inline constexpr std::size_t coldest_cell = 10;
inline constexpr std::size_t hottest_cell = 11;
inline constexpr std::size_t mosfet_temperature = 12;
inline constexpr std::size_t ambient_temperature = 13;
inline constexpr std::size_t cell_voltages = 14;
inline constexpr std::size_t cells = 24;
inline constexpr std::size_t registers = cell_voltages + cells;

/// The clock had not been set, so `time` counts from the pack's start and not from 1970.
inline constexpr std::uint16_t undated = 1 << 8;
/// The event came too often, so this record is late, and may stand for several changes.
inline constexpr std::uint16_t held_back = 1 << 9;
}  // namespace record

}  // namespace cabinetd::native
