#pragma once

#include <string>
#include <vector>

#include "daemon/api/backend.hpp"
#include "daemon/history/event.hpp"

namespace cabinetd {

struct PowerOrder {
  std::string pack;  ///< As `pack_named` takes it, or `all`.
  bool on = false;
  std::string who;
};

struct PowerOutcome {
  std::size_t switched = 0;
  std::vector<std::string> left_out;  ///< Stock packs, where it does no harm that they stay on.
  std::vector<std::string> failures;  ///< Each pack that may have been left as it was, and why.
};

/// Gives the order, records it, and waits for the status to show the result. Throws Refusal if the
/// order could not be given.
PowerOutcome switch_power(ApiBackend& backend, EventLog& events, const PowerOrder& order);

}  // namespace cabinetd
