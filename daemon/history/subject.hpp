#pragma once

#include <map>
#include <span>
#include <string_view>

#include "daemon/cabinet/pack_state.hpp"

namespace cabinetd::history {

/// The packs by the IDs that the history keeps them under. It points into the packs.
using Subjects = std::map<std::string_view, const PackState*>;

/// A pack's history follows its ID from bus to bus. But stock packs on two buses may claim one
/// serial number, and the later of them then goes by its key.
inline Subjects subjects_of(std::span<const PackState> packs) {
  Subjects subjects;
  for (const PackState& pack : packs) {
    const auto [first, is_first] = subjects.emplace(pack.id, &pack);
    if (!is_first && !pack.native) {
      subjects.emplace(pack.key, &pack);
    } else if (pack.online) {
      first->second = &pack;
    }
  }
  return subjects;
}

}  // namespace cabinetd::history
