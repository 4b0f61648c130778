#pragma once

#include <array>
#include <cstdint>

#include "agents/core/flash.hpp"
#include "protocols/native/history.hpp"

namespace cabinetd::firmware {

using HistoryRecord = std::array<std::uint16_t, native::record::registers>;

/// Records in flash pages that are erased in turn. A record's sequence number gives its place, so a
/// place that a power cut has spoilt costs one number and nothing else.
class HistoryRing {
 public:
  explicit HistoryRing(Hardware& hardware);

  /// Gives it the next sequence number.
  void append(HistoryRecord record);
  /// All zeros if there is none with that number.
  [[nodiscard]] HistoryRecord read(std::uint32_t sequence) const;

  /// Both are 0 while it is empty.
  [[nodiscard]] std::uint32_t newest() const { return newest_; }
  [[nodiscard]] std::uint32_t oldest() const;
  /// Whether the last append() failed.
  [[nodiscard]] bool failed() const { return failed_; }

 private:
  [[nodiscard]] HistoryRecord read_place(std::size_t place) const;
  [[nodiscard]] bool is_blank(std::size_t place) const;

  Hardware& hardware_;
  std::uint32_t newest_ = 0;
  bool failed_ = false;
};

}  // namespace cabinetd::firmware
