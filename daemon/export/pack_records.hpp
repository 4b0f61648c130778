#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>

#include <boost/json/fwd.hpp>

#include "daemon/packs/pack.hpp"

namespace cabinetd {

/// Reads a native pack's own records, newest first. It waits for the bus, and throws as Pack does.
class RecordReader {
 public:
  explicit RecordReader(const Pack& pack);

  /// At most: a power cut can leave a gap.
  [[nodiscard]] std::size_t count() const { return count_; }
  /// Empty after the oldest.
  std::optional<native::Registers> next();

 private:
  const Pack& pack_;
  std::uint32_t newest_ = 0;
  std::uint32_t count_ = 0;
  std::uint32_t tried_ = 0;
};

/// In Unix seconds. Empty if the pack's clock had not been set.
std::optional<std::int64_t> record_time_s(const native::Registers& words);

boost::json::object record_json(const native::Registers& words);

}  // namespace cabinetd
