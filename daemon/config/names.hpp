#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

/// Comparing what a user typed with the valid names, and wording the result.
namespace cabinetd {

using Names = std::vector<std::string_view>;

/// Changes ASCII letters only.
std::string lower_case(std::string_view text);

/// For a message: on one line, and cut short if long.
std::string in_quotes(std::string_view text);

/// The fewest insertions, deletions, replacements and swaps of neighbours, ignoring case.
std::size_t edit_distance(std::string_view typed, std::string_view name);

/// Empty if none is near enough to have been meant.
std::optional<std::string_view> nearest_name(std::string_view typed, const Names& names);

/// `unknown WHAT "typed".` and then the nearest name, or else all of them.
std::string unknown_name(std::string_view what, std::string_view typed, const Names& names);

}  // namespace cabinetd
