#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <string>

#include "daemon/cabinet/bus_snapshot.hpp"

namespace cabinetd {

/// Lends a poller that has just started the readings that the one before it had, so that the
/// inverter need not wait for a whole sweep. They keep their age, and expire as any others do.
class Handover {
 public:
  enum class Trust : std::uint8_t {
    at_once,         ///< Control has been running on them all along.
    once_confirmed,  ///< They were stored, so one pack must first be read as it was then.
  };

  Handover() = default;
  Handover(BusSnapshot earlier, Trust trust);

  /// `fresh`, with earlier readings for the packs that it has not read, and earlier IDs for those
  /// that have not yet told theirs.
  std::shared_ptr<const BusSnapshot> complete(std::shared_ptr<const BusSnapshot> fresh,
                                              Instant now);

 private:
  void drop_superseded(const BusSnapshot& fresh);
  [[nodiscard]] bool is_whole(Instant now) const;

  BusSnapshot earlier_;
  /// By address. Maintenance and all that control has learnt go by the ID.
  std::map<int, std::string> stock_ids_;
  bool confirmed_ = false;
  bool standing_in_ = false;
};

/// The ID that the poller of `fresh` has for a pack of `completed`.
std::string pollers_id_for(const std::string& id, const BusSnapshot& completed,
                           const BusSnapshot& fresh);

}  // namespace cabinetd
