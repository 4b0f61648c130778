#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace cabinetd::cli {

/// From `90s`, `30m`, `24h`, `7d`, `2w` or `1y`.
std::optional<std::int64_t> seconds_from_text(std::string_view typed);

enum class RangeEnd : std::uint8_t { first, last };

/// Unix seconds from `24h` (ago), `today`, `2026-12-01` or `2026-12-01 14:30`, which are local
/// unless a Z follows. A day stands for its first or last second. Throws std::invalid_argument.
std::int64_t time_from_text(const std::string& typed, RangeEnd end, std::int64_t now_s);

/// Which part of the history is meant, as it was typed.
struct Selection {
  std::optional<std::string> pack;
  std::optional<std::string> since;
  std::optional<std::string> until;

  /// As in `&pack=7&from_s=1797000000`. Throws std::invalid_argument.
  [[nodiscard]] std::string query() const;
};

/// Fit to stand in a query.
std::string percent_encoded(std::string_view text);

}  // namespace cabinetd::cli
