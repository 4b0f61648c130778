#pragma once

#include <vector>

#include "agents/ports/host/host_pack.hpp"

namespace cabinetd::fuzz {

inline constexpr native::UniqueId resting_pack_id{0x0011, 0x2233, 0x4455, 0x6677, 0x8899, 0xAABB};

/// The real firmware: switched on, half full and at rest.
struct RestingPack : firmware::HostPack {
  RestingPack(const firmware::Profile& board, std::uint8_t bus_address) : HostPack{board} {
    const Voltage half_full = board.chemistry == Chemistry::lfp   ? 3300_mV
                              : board.chemistry == Chemistry::nmc ? 3740_mV
                                                                  : 2234_mV;
    give({.cells = std::vector<Voltage>(parameters.cells, half_full)});
    hardware.id = resting_pack_id;
    store_soc(50_pct);
    store_address(bus_address);
    power_on();
    advance(firmware::Millis{100});
  }
};

}  // namespace cabinetd::fuzz
