#include "daemon/cli/packs/parameter_file.hpp"

#include <algorithm>
#include <sstream>
#include <stdexcept>

#include <fmt/core.h>

#include "daemon/config/reader.hpp"
#include "daemon/config/text.hpp"

namespace cabinetd::cli {
namespace {

constexpr int format_version = 1;
constexpr std::string_view padding = " \t;,";
constexpr std::string_view no_break_space = "\u00A0";
constexpr std::string_view name_letters = "abcdefghijklmnopqrstuvwxyz0123456789_.";

std::string_view trimmed(std::string_view text, std::string_view unwanted) {
  text.remove_prefix(std::min(text.find_first_not_of(unwanted), text.size()));
  return text.substr(0, text.find_last_not_of(unwanted) + 1);
}

bool is_heading(std::string_view key) {
  return key == "version" || key == "board" || key == "parameters";
}

/// A line as YAML, without the empty cells and the quotes that a spreadsheet adds. Its indentation
/// follows from its key, because a spreadsheet may drop that too. Empty if it has no key.
std::optional<std::string> entry_from(std::string_view line) {
  std::string row = lower_case(line.substr(0, line.find('#')));
  std::erase(row, '"');
  for (std::size_t at = 0; (at = row.find(no_break_space, at)) != std::string::npos;) {
    row.replace(at, no_break_space.size(), " ");
  }
  row = std::string{trimmed(row, padding)};
  const std::string key = row.substr(0, row.find_first_not_of(name_letters));
  const std::string_view rest = std::string_view{row}.substr(key.size());
  const std::size_t separator = rest.find_first_not_of(' ');
  if (key.empty() || separator == std::string_view::npos ||
      std::string_view{":;,\t"}.find(rest[separator]) == std::string_view::npos) {
    return std::nullopt;
  }
  // One separator only: the comma of ",5" is the value's.
  std::string_view value = trimmed(rest.substr(separator + 1), " \t;");
  if (rest.substr(separator).starts_with(":,")) {
    value.remove_prefix(1);
  }
  if ((key == "name" || key == "parameter") && value == "value") {
    return "parameters:";
  }
  return fmt::format("{}{}: {}", is_heading(key) ? "" : "  ", key, value);
}

/// As in `Note: checked in May`. A misplaced parameter must not pass for a title.
bool is_prose(std::string_view entry) {
  const std::string_view key = entry.substr(0, entry.find(':'));
  return key.starts_with(' ') && key != "  cells" &&
         key.find_first_of("._") == std::string_view::npos;
}

/// As in `heater.on_below_c,3,5`, which must not pass for 3.5.
bool has_third_column(std::string_view line) {
  const std::string_view row = trimmed(line.substr(0, line.find('#')), padding);
  if (trimmed(row.substr(0, row.find(',')), " \":").find_first_of(":;\t") != std::string::npos) {
    return false;  // Its columns are not divided by commas.
  }
  int commas = 0;
  bool quoted = false;
  for (const char letter : row) {
    quoted = quoted != (letter == '"');
    commas += letter == ',' && !quoted ? 1 : 0;
  }
  return commas > 1;
}

/// Keeps every line at its number.
std::string plain_yaml(const std::string& text, std::string_view file) {
  if (trimmed(text, " \t\n").starts_with('{')) {
    return text;
  }
  std::istringstream lines{text};
  std::string plain;
  bool in_title = true;
  for (std::string line; std::getline(lines, line); plain += '\n') {
    const std::optional<std::string> entry = entry_from(line);
    const std::string_view content = trimmed(line, " \t;,\"");
    in_title = in_title && (!entry || is_prose(*entry));
    if (!in_title && !content.empty() && !content.starts_with('#')) {
      if (entry && has_third_column(line)) {
        yaml::fail_at(file, yaml::line_at(plain, plain.size()),
                      "this row has more than two columns. Keep only the name and the value, and "
                      "write a decimal point.");
      }
      const bool in_list = plain.find("parameters:") != std::string::npos;
      plain += in_list || !entry ? entry.value_or(line) : std::string{trimmed(*entry, " ")};
    }
  }
  return plain.find_first_not_of('\n') == std::string::npos ? text : plain;
}

}  // namespace

void Assignment::fail(std::string_view cause) const {
  if (file.empty()) {
    throw std::invalid_argument{std::string{cause}};
  }
  yaml::fail_at(file, line, cause);
}

ParameterFile read_parameter_file(const std::filesystem::path& file) {
  const std::string name = file.string();
  const std::string text = plain_yaml(yaml::decode_text(yaml::read_bytes(file), name), name);
  const auto assignment = [&](const yaml::Value& value) {
    if (value.is(yaml::Element::Kind::empty)) {
      value.fail(value.name() + " has no value");
    }
    return Assignment{value.name(), value.text(), name, value.line()};
  };
  ParameterFile content;
  yaml::Value::from_text(text, name).mapping([&](yaml::Mapping& keys) {
    if (const yaml::Value version = keys.required("version");
        version.integer(1, 9999) != format_version) {
      version.fail(fmt::format("this cabinetctl reads files of version {} only", format_version));
    }
    content.board = assignment(keys.required("board"));
    const yaml::Value parameters = keys.required("parameters");
    if (!parameters.is(yaml::Element::Kind::mapping)) {
      parameters.fail_as_not("\"name: value\" lines");
    }
    // Only the pack knows the valid names, so they are taken as they come.
    const yaml::Element root = yaml::parse_document(text, name);
    const auto listed = std::ranges::find(root.children, "parameters", &yaml::Element::key);
    for (const yaml::Element& entry : listed->children) {
      content.parameters.push_back(assignment(*parameters.peek(entry.key)));
    }
  });
  return content;
}

std::string parameter_file_text(std::string_view board, const std::vector<Assignment>& parameters) {
  std::string text = fmt::format("version: {}\nboard: {}\nparameters:\n", format_version, board);
  for (const Assignment& parameter : parameters) {
    text += fmt::format("  {}: {}\n", parameter.name, parameter.value);
  }
  return text;
}

}  // namespace cabinetd::cli
