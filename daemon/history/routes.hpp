#pragma once

#include "daemon/api/backend.hpp"
#include "daemon/history/history.hpp"
#include "daemon/http/route.hpp"

namespace cabinetd {

/// The ID under which the history keeps the pack that a user names: one in the cabinet, or by its
/// ID one that has gone. Throws Refusal.
std::string pack_in_history(std::string_view name, const Decision& decision,
                            const HistoryReader& reader);

/// `from_s` and `to_s`; an end that is not given is open. Throws Refusal.
TimeRange time_range_of(const Call& call);

/// Samples, energy, events and early warnings.
Routes history_routes(const ApiBackend& backend, History& history);

}  // namespace cabinetd
