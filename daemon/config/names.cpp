#include "daemon/config/names.hpp"

#include <algorithm>

#include <fmt/format.h>

namespace cabinetd {
namespace {

constexpr std::size_t longest_name = 80;

bool continues_a_character(unsigned char byte) { return (byte & 0xC0U) == 0x80U; }

}  // namespace

std::string lower_case(std::string_view text) {
  std::string lower{text};
  for (char& letter : lower) {
    if (letter >= 'A' && letter <= 'Z') {
      letter = static_cast<char>(letter - 'A' + 'a');
    }
  }
  return lower;
}

std::string in_quotes(std::string_view text) {
  std::size_t size = std::min(text.size(), longest_name);
  while (size > 0 && size < text.size() &&
         continues_a_character(static_cast<unsigned char>(text[size]))) {
    --size;
  }
  std::string shown{text.substr(0, size)};
  std::ranges::replace_if(shown, [](unsigned char byte) { return byte < ' '; }, '?');
  return fmt::format("\"{}{}\"", shown, size < text.size() ? "..." : "");
}

std::size_t edit_distance(std::string_view typed, std::string_view name) {
  const std::string from = lower_case(typed.substr(0, longest_name));
  const std::string to = lower_case(name.substr(0, longest_name));
  std::vector cost(from.size() + 1, std::vector<std::size_t>(to.size() + 1));
  for (std::size_t i = 0; i <= from.size(); ++i) {
    for (std::size_t j = 0; j <= to.size(); ++j) {
      if (i == 0 || j == 0) {
        cost[i][j] = i + j;
        continue;
      }
      cost[i][j] = std::min({cost[i - 1][j] + 1, cost[i][j - 1] + 1,
                             cost[i - 1][j - 1] + (from[i - 1] == to[j - 1] ? 0 : 1)});
      if (i > 1 && j > 1 && from[i - 1] == to[j - 2] && from[i - 2] == to[j - 1]) {
        cost[i][j] = std::min(cost[i][j], cost[i - 2][j - 2] + 1);
      }
    }
  }
  return cost.back().back();
}

std::optional<std::string_view> nearest_name(std::string_view typed, const Names& names) {
  std::optional<std::string_view> nearest;
  std::size_t least = longest_name;
  for (const std::string_view name : names) {
    const std::size_t distance = edit_distance(typed, name);
    if (distance < least && 2 * distance <= std::max(typed.size(), name.size())) {
      nearest = name;
      least = distance;
    }
  }
  return nearest;
}

std::string unknown_name(std::string_view what, std::string_view typed, const Names& names) {
  const auto nearest = nearest_name(typed, names);
  return fmt::format("unknown {} {}. {}", what, in_quotes(typed),
                     nearest ? fmt::format("Did you mean \"{}\"?", *nearest)
                             : fmt::format("Choose from: {}.", fmt::join(names, ", ")));
}

}  // namespace cabinetd
