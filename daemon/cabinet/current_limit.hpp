#pragma once

#include <span>
#include <string>

#include "daemon/cabinet/pack_state.hpp"
#include "daemon/cabinet/share_model.hpp"

namespace cabinetd {

struct CurrentLimit {
  Current current;
  std::string reason;
};

/// The most total current at which no pack passes its allowance. `lines` goes with `packs`.
CurrentLimit limit_from_shares(std::span<const PackState> packs, std::span<const ShareLine> lines,
                               Direction direction);

/// What is left of `limit` when two packs or more have tripped, and it is not yet known which.
CurrentLimit limit_after_unread_trips(const CurrentLimit& limit, std::span<const PackState> packs,
                                      Direction direction);

}  // namespace cabinetd
