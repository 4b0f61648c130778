#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>

#include "protocols/base/units.hpp"

/// The native pack bus: the one register map of firmware and daemon. docs/register-map.md explains
/// it, and a test holds the two together.
namespace cabinetd::native {

/// Changes only if a register changes its meaning. Adding registers or bits does not change it.
inline constexpr std::uint16_t map_version = 1;

inline constexpr int default_baud = 19200;
inline constexpr std::size_t most_packs_per_bus = 20;
inline constexpr std::size_t most_cells = 32;
inline constexpr std::size_t cell_temperature_slots = 4;

inline constexpr std::uint8_t no_address = 0;
inline constexpr std::uint8_t highest_pack_address = 245;
inline constexpr std::uint8_t attention_address = 246;
inline constexpr std::uint8_t enrolment_address = 247;

/// A pack begins its reply within this time after the gap that ends the request.
inline constexpr std::chrono::milliseconds reply_deadline{2};
/// A pack that has not been addressed for this long drops the master's holds.
inline constexpr std::chrono::seconds hold_lapses_after{10};

inline constexpr std::uint16_t unknown_unsigned = 0xFFFF;
inline constexpr std::uint16_t unknown_signed = 0x8000;

inline constexpr Voltage pack_voltage_unit = 10_mV;
inline constexpr Voltage cell_voltage_unit = 1_mV;
inline constexpr Current current_unit = 10_mA;
inline constexpr Current current_limit_unit = 100_mA;
inline constexpr Charge capacity_unit = 100_mAh;
inline constexpr Ratio ratio_unit = 0.01_pct;
inline constexpr Temperature temperature_unit = 0.1_degC;

namespace reg {

// Live block: all that changes, in one read.
inline constexpr std::uint16_t live_version = 0x0000;
inline constexpr std::uint16_t id_tag = 0x0001;
inline constexpr std::uint16_t layout = 0x0002;
inline constexpr std::uint16_t flags = 0x0003;
inline constexpr std::uint16_t warnings = 0x0004;
inline constexpr std::uint16_t protections = 0x0006;
inline constexpr std::uint16_t voltage = 0x0008;
inline constexpr std::uint16_t current = 0x0009;
inline constexpr std::uint16_t soc = 0x000A;
inline constexpr std::uint16_t soh = 0x000B;
inline constexpr std::uint16_t remaining_capacity = 0x000C;
inline constexpr std::uint16_t full_capacity = 0x000D;
inline constexpr std::uint16_t cycles = 0x000E;
inline constexpr std::uint16_t max_charge_current = 0x000F;
inline constexpr std::uint16_t max_discharge_current = 0x0010;
inline constexpr std::uint16_t cell_temperatures = 0x0011;
inline constexpr std::uint16_t mosfet_temperature = 0x0015;
inline constexpr std::uint16_t ambient_temperature = 0x0016;
inline constexpr std::uint16_t cell_voltages = 0x0017;

// Identity block. A search reads it up to `identity_flags`, a part that no version may change.
inline constexpr std::uint16_t identity_version = 0x0100;
inline constexpr std::uint16_t unique_id = 0x0101;
inline constexpr std::uint16_t address = 0x0107;
inline constexpr std::uint16_t identity_flags = 0x0108;
inline constexpr std::uint16_t firmware_version = 0x0109;
inline constexpr std::uint16_t board_name = 0x010A;
inline constexpr std::uint16_t image_checksum = 0x0112;

// Written at the enrolment address, with function 0x17.
inline constexpr std::uint16_t search_token = 0x0200;
inline constexpr std::uint16_t search_control = 0x0202;
inline constexpr std::uint16_t search_prefix = 0x0203;
inline constexpr std::uint16_t claim_token = 0x0210;
inline constexpr std::uint16_t claim_id = 0x0212;
inline constexpr std::uint16_t claim_address = 0x0218;

// Read at the attention address.
inline constexpr std::uint16_t attention_any = 0x0300;
inline constexpr std::uint16_t attention_discharge = 0x0301;

// Orders to one pack.
inline constexpr std::uint16_t hold = 0x0400;
inline constexpr std::uint16_t command = 0x0401;
inline constexpr std::uint16_t clock = 0x0402;
inline constexpr std::uint16_t force_on = 0x0404;
inline constexpr std::uint16_t force_off = 0x0405;
inline constexpr std::uint16_t force_seconds = 0x0406;
inline constexpr std::uint16_t set_soc = 0x0407;
inline constexpr std::uint16_t set_cycles = 0x0408;

// Parameters: see parameters.hpp. The four tables are in one order.
inline constexpr std::uint16_t parameter_count = 0x0500;
inline constexpr std::uint16_t parameter_origin = 0x0501;
inline constexpr std::uint16_t parameter_state = 0x0502;
inline constexpr std::uint16_t parameter_refusal = 0x0503;
inline constexpr std::uint16_t parameter_warning = 0x0506;
inline constexpr std::uint16_t parameter_command = 0x0510;
inline constexpr std::uint16_t parameter_stage = 0x0520;
inline constexpr std::uint16_t parameter_numbers = 0x1000;
inline constexpr std::uint16_t parameter_values = 0x2000;
inline constexpr std::uint16_t parameter_defaults = 0x3000;
inline constexpr std::uint16_t parameter_ranges = 0x4000;

// History: see history.hpp.
inline constexpr std::uint16_t history_newest = 0x0600;
inline constexpr std::uint16_t history_oldest = 0x0602;
inline constexpr std::uint16_t history_select = 0x0604;
inline constexpr std::uint16_t history_record = 0x0610;

// Updates: see image.hpp. All but the first are the bootloader's alone, and none may ever change.
inline constexpr std::uint16_t boot_command = 0x0700;
inline constexpr std::uint16_t update_state = 0x0701;
inline constexpr std::uint16_t update_stored = 0x0702;
inline constexpr std::uint16_t update_header = 0x0710;
inline constexpr std::uint16_t update_data = 0x0720;

}  // namespace reg

inline constexpr std::size_t board_name_registers = 8;

/// Bits of `reg::flags` and `reg::identity_flags`.
namespace flag {
inline constexpr std::uint16_t charge_enabled = 1 << 0;
inline constexpr std::uint16_t discharge_enabled = 1 << 1;
inline constexpr std::uint16_t limiter_on = 1 << 2;
inline constexpr std::uint16_t balancing = 1 << 3;
inline constexpr std::uint16_t heating = 1 << 4;
inline constexpr std::uint16_t joining = 1 << 5;
inline constexpr std::uint16_t charge_held = 1 << 6;
inline constexpr std::uint16_t discharge_held = 1 << 7;
inline constexpr std::uint16_t address_from_dip = 1 << 8;
inline constexpr std::uint16_t chain_busy = 1 << 9;
inline constexpr std::uint16_t chain_was_busy = 1 << 10;
inline constexpr std::uint16_t switched_off = 1 << 11;
inline constexpr std::uint16_t forced = 1 << 12;
inline constexpr std::uint16_t in_bootloader = 1 << 13;
}  // namespace flag

/// Bits of `reg::hold`.
namespace hold {
inline constexpr std::uint16_t charge = 1 << 0;
inline constexpr std::uint16_t discharge = 1 << 1;
}  // namespace hold

/// Bits of `reg::force_on` and `reg::force_off`.
namespace force {
inline constexpr std::uint16_t charge = 1 << 0;
inline constexpr std::uint16_t discharge = 1 << 1;
inline constexpr std::uint16_t limiter = 1 << 2;
inline constexpr std::uint16_t heater = 1 << 3;
}  // namespace force

/// In `reg::search_control`, above the prefix's length in the low byte.
inline constexpr std::uint16_t search_ignores_chain = 1 << 15;

/// Values of `reg::command`.
enum class Command : std::uint16_t { mark_full = 1, switch_off = 2, switch_on = 3, sleep = 4 };

/// Values of `reg::boot_command`.
enum class BootCommand : std::uint16_t { enter_bootloader = 1, start = 2 };

/// Values of `reg::update_state`.
enum class UpdateState : std::uint16_t {
  waiting = 0,
  receiving = 1,
  whole = 2,
  flash_failed = 3,
  wrong_checksum = 4,
};

inline constexpr std::size_t most_update_data_bytes = 240;
/// A bootloader that holds a whole image starts it when nothing has been written for this long.
inline constexpr std::chrono::seconds bootloader_gives_up_after{60};

}  // namespace cabinetd::native
