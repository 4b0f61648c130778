#include "daemon/config/layout.hpp"

#include <algorithm>
#include <optional>
#include <sstream>

#include "daemon/config/text.hpp"

namespace cabinetd::yaml {
namespace {

/// The parser reads to the last bracket before it reports the first, so they are counted here. The
/// margin is for brackets within quotes.
constexpr std::ptrdiff_t most_open_brackets = 200;

std::ptrdiff_t count_of(std::string_view text, std::string_view characters) {
  return std::ranges::count_if(
      text, [&](char character) { return characters.find(character) != std::string_view::npos; });
}

/// `content` is a line without its indentation.
std::optional<std::string_view> slip_in(std::string_view content) {
  if (content.starts_with("\u00A0") || content.starts_with("\u3000")) {
    return "this line is indented with a no-break or full-width space. Use plain spaces.";
  }
  if (content.starts_with("```")) {
    return "this line is a Markdown fence, not YAML. Remove it.";
  }
  if (content.starts_with("- ")) {
    content.remove_prefix(2);
  }
  const std::size_t key_end = content.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789_");
  if (key_end == 0 || key_end == std::string_view::npos) {
    return std::nullopt;
  }
  const std::string_view rest = content.substr(key_end);
  if (rest.starts_with("\uFF1A")) {
    return "this line has a full-width colon. Use \": \".";
  }
  if (rest.starts_with(":\u00A0") || rest.starts_with(":\u3000")) {
    return "a no-break or full-width space follows the colon. Use a plain space.";
  }
  if (rest.size() > 1 && rest[0] == ':' && rest[1] != ' ' && rest[1] != '\t' &&
      !rest.starts_with("://")) {
    return "a plain space must follow the colon";
  }
  return std::nullopt;
}

}  // namespace

std::string check_layout(std::string_view text, std::string_view file) {
  std::istringstream lines{std::string{text}};
  std::string checked;
  std::ptrdiff_t open_brackets = 0;
  int number = 0;
  for (std::string line; std::getline(lines, line); checked += line + '\n') {
    ++number;
    const std::size_t indent = std::min(line.find_first_not_of(" \t"), line.size());
    const bool has_tab = line.find('\t') < indent;
    std::fill_n(line.begin(), indent, ' ');
    std::string_view content = std::string_view{line}.substr(indent);
    if (content.empty() || content.starts_with('#')) {
      continue;
    }
    // Within brackets, as in JSON, indentation carries no meaning.
    if (has_tab && open_brackets == 0) {
      fail_at(file, number, "this line is indented with a tab. Use spaces.");
    }
    if (const auto slip = slip_in(content)) {
      fail_at(file, number, *slip);
    }
    content = content.substr(0, content.find(" #"));
    open_brackets += count_of(content, "[{");
    open_brackets -= std::min(open_brackets, count_of(content, "]}"));
    if (open_brackets > most_open_brackets) {
      fail_at(file, number, "lists and mappings are nested too deeply");
    }
  }
  return checked;
}

}  // namespace cabinetd::yaml
