#pragma once

#include <cstdint>
#include <memory>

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

  /// `fresh`, with earlier readings for the packs that it has not read.
  std::shared_ptr<const BusSnapshot> complete(std::shared_ptr<const BusSnapshot> fresh,
                                              Instant now);

 private:
  void drop_superseded(const BusSnapshot& fresh);
  [[nodiscard]] bool is_whole(Instant now) const;

  BusSnapshot earlier_;
  bool confirmed_ = false;
  bool standing_in_ = false;
};

}  // namespace cabinetd
