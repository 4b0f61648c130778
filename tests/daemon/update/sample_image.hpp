#pragma once

#include <algorithm>
#include <string>
#include <string_view>

#include "agents/ports/host/host_slot.hpp"
#include "agents/sim/random.hpp"
#include "protocols/framing/bytes.hpp"

namespace cabinetd::testing {

/// An update file of version 1.`minor`.
inline Bytes sample_image(std::size_t program_bytes, std::uint8_t minor = 2,
                          std::string_view board = "tianpower-16s") {
  sim::Random random{minor};
  Bytes program(program_bytes);
  for (std::uint8_t& byte : program) {
    byte = static_cast<std::uint8_t>(random.below(256));
  }
  return firmware::make_update_file(board, join_bytes(1, minor), program);
}

inline std::string as_text(const Bytes& bytes) { return {bytes.begin(), bytes.end()}; }

/// Whether the slot has that file's program at its start and its header at its end.
inline bool holds(const firmware::HostSlot& slot, ByteView file) {
  return std::ranges::equal(ByteView{slot.bytes}.last(32), file.first(32)) &&
         std::ranges::equal(ByteView{slot.bytes}.first(file.size() - 32), file.subspan(32));
}

}  // namespace cabinetd::testing
