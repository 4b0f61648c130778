#include "daemon/cabinet/one_way_packs.hpp"

#include <algorithm>
#include <limits>

namespace cabinetd {
namespace {

/// Of a stiff cell at 1 C. A softer one moves further, and so reaches a resting pack sooner.
constexpr Voltage cell_drop_at_1c = 50_mV;

double rate_c(const PackState& pack, Current current) {
  const Charge capacity = pack.reading->full > 0_Ah ? *pack.reading->full : 100_Ah;
  return current.in(1_A) / capacity.in(1_Ah);
}

/// The voltage that the pack would rest at, as the C-rate that it drives: higher for one that is
/// sooner to carry in `direction`.
double head_start_c(const PackState& pack, Direction direction) {
  const double volts_c = pack.reading->voltage->in(cell_drop_at_1c * pack.reading->cells.size());
  const double resting_c = volts_c - rate_c(pack, *pack.current());
  return direction == Direction::discharge ? resting_c : -resting_c;
}

}  // namespace

bool is_one_way(const PackState& pack, Direction direction) {
  return direction == Direction::charge
             ? pack.path.discharge == Path::open
             : pack.path.charge == Path::open || pack.reading->limiter_on;
}

std::vector<double> parts_to_count_on(std::span<const PackState* const> carriers,
                                      Direction direction) {
  double leader_c = std::numeric_limits<double>::lowest();
  double reach_c = std::numeric_limits<double>::max();
  for (const PackState* pack : carriers) {
    leader_c = std::max(leader_c, head_start_c(*pack, direction));
    reach_c = std::min(reach_c, rate_c(*pack, pack->allowance[direction]->current));
  }
  std::vector<double> parts;
  parts.reserve(carriers.size());
  for (const PackState* pack : carriers) {
    const bool rests =
        is_one_way(*pack, direction) && flowing(direction, *pack->current()) <= clearly_flowing;
    const double behind_c = rests ? leader_c - head_start_c(*pack, direction) : 0;
    parts.push_back(std::max(0.0, 1 - behind_c / reach_c));
  }
  return parts;
}

}  // namespace cabinetd
