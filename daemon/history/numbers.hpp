#pragma once

#include <cstdint>
#include <span>
#include <vector>

/// Lists of integers as the database holds them: zigzag varints, so that small ones take a byte.
namespace cabinetd::history {

using Blob = std::vector<std::uint8_t>;

inline void append_number(Blob& blob, std::int64_t number) {
  auto bits = (static_cast<std::uint64_t>(number) << 1) ^ static_cast<std::uint64_t>(number >> 63);
  for (; bits >= 0x80; bits >>= 7) {
    blob.push_back(static_cast<std::uint8_t>(bits | 0x80));
  }
  blob.push_back(static_cast<std::uint8_t>(bits));
}

class NumberReader {
 public:
  explicit NumberReader(std::span<const std::uint8_t> bytes) : rest_{bytes} {}

  [[nodiscard]] bool done() const { return rest_.empty(); }

  /// 0 past the end. No more than 35 bits are read, so that sums of damaged data cannot overflow.
  std::int64_t next() {
    std::uint64_t bits = 0;
    bool more = true;
    for (int shift = 0; more && shift < 35 && !done(); shift += 7) {
      bits |= std::uint64_t{rest_.front() & 0x7FU} << shift;
      more = (rest_.front() & 0x80U) != 0;
      rest_ = rest_.subspan(1);
    }
    return static_cast<std::int64_t>(bits >> 1) ^ -static_cast<std::int64_t>(bits & 1);
  }

 private:
  std::span<const std::uint8_t> rest_;
};

}  // namespace cabinetd::history
