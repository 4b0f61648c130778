#pragma once

#include <set>
#include <string>

#include "daemon/cabinet/charge_stages.hpp"
#include "daemon/storage/memory.hpp"

namespace cabinetd {

/// Keeps the charge stage across a restart, without wearing out an SD card.
class SavedCharge {
 public:
  explicit SavedCharge(Memory& memory);

  /// The default if there is none, or none that can be read.
  [[nodiscard]] const ChargeProgress& last() const { return saved_; }
  void save_if_worthwhile(const ChargeProgress& progress);
  void save(const ChargeProgress& progress);

 private:
  Memory& memory_;
  ChargeProgress saved_;
};

std::set<std::string> recall_maintenance(const Memory& memory);
void remember_maintenance(Memory& memory, const std::set<std::string>& pack_ids);

}  // namespace cabinetd
