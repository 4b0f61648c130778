#include "agents/sim/recordings/csv_table.hpp"

#include <algorithm>
#include <array>
#include <cctype>
#include <charconv>
#include <utility>

#include <fmt/format.h>

#include "agents/sim/recordings/text_file.hpp"

namespace cabinetd::sim {
namespace {

constexpr std::size_t most_title_rows = 100;

void replace_all(std::string& text, std::string_view from, char to) {
  for (std::size_t at = text.find(from); at != std::string::npos; at = text.find(from, at + 1)) {
    text[at] = to;
    text.erase(at + 1, from.size() - 1);
  }
}

std::string trimmed(std::string field) {
  replace_all(field, "\u00A0", ' ');
  field.erase(field.find_last_not_of(" \t") + 1);
  field.erase(0, field.find_first_not_of(" \t"));
  return field;
}

struct TakenRow {
  std::vector<std::string> fields;
  bool has_stray_quote = false;  ///< Which may have swallowed the rows after it.
};

// Takes one row off the front of `text`. A field in quotes may hold separators and line breaks.
TakenRow take_row(std::string_view& text, char separator) {
  std::vector<std::string> fields(1);
  bool quoted = false;
  bool closed_in_mid_field = false;
  char previous = separator;
  while (!text.empty()) {
    const char letter = text.front();
    text.remove_prefix(1);
    if (letter == '"' && (quoted || previous == '"' || trimmed(fields.back()).empty())) {
      quoted = !quoted;
    } else if (quoted || (letter != separator && letter != '\n')) {
      closed_in_mid_field |=
          !quoted && letter != ' ' && fields.back().find('\n') != std::string::npos;
      fields.back() += letter;
    } else if (letter == separator) {
      fields.emplace_back();
    } else {
      break;
    }
    previous = letter;
  }
  std::ranges::transform(fields, fields.begin(), trimmed);
  while (!fields.empty() && fields.back().empty()) {
    fields.pop_back();
  }
  return {std::move(fields), quoted || closed_in_mid_field};
}

std::vector<std::string> as_names(std::vector<std::string> fields) {
  for (std::string& field : fields) {
    std::ranges::transform(field, field.begin(), [](unsigned char letter) {
      return letter == ' ' || letter == '-' ? '_' : static_cast<char>(std::tolower(letter));
    });
  }
  return fields;
}

// Only the unit in the column's name is dropped. Any other stays, and makes the field an error.
std::string without_unit(const std::string& field, std::string_view column) {
  constexpr auto units = std::to_array<std::pair<std::string_view, std::string_view>>(
      {{"_s", "s"}, {"_a", "A"}, {"_v", "V"}, {"_c", "\u00B0C"}, {"_c", "C"}, {"_pct", "%"}});
  for (const auto& [ending, unit] : units) {
    if (column.ends_with(ending) && field.ends_with(unit)) {
      return trimmed(field.substr(0, field.size() - unit.size()));
    }
  }
  return field;
}

bool holds_only_units(const std::vector<std::string>& fields,
                      const std::vector<std::string>& columns) {
  return std::equal(fields.begin(), fields.end(), columns.begin(),
                    [](const std::string& field, const std::string& column) {
                      return without_unit(field, column).empty();
                    });
}

std::optional<double> parse_number(std::string text) {
  replace_all(text, "\u2212", '-');
  replace_all(text, ",", '.');
  const char* end = text.data() + text.size();
  double value = 0;
  const auto result = std::from_chars(text.data() + (text.starts_with('+') ? 1 : 0), end, value);
  return result.ec == std::errc{} && result.ptr == end ? std::optional{value} : std::nullopt;
}

}  // namespace

CsvTable::CsvTable(std::filesystem::path path, const std::vector<std::string_view>& required)
    : path_{std::move(path)} {
  const std::string text = read_text_file(path_);
  std::string_view body = take_header(text, required);
  for (const std::string_view name : required) {
    if (std::ranges::count(columns(), name) == 0) {
      reject_header(fmt::format("row {} has no column \"{}\". The header must name {}",
                                header_.number, name, fmt::join(required, ", ")));
    }
  }
  for (std::size_t at = header_.number + 1; !body.empty(); ++at) {
    TakenRow taken = take_row(body, separator_);
    Row row{at, std::move(taken.fields)};
    if (taken.has_stray_quote) {
      reject_row(row, fmt::format("row {} opens a quotation mark and does not close it", at));
    }
    if (row.fields.size() > columns().size()) {
      reject_row(row, fmt::format("row {} has {} values under {} column names", row.number,
                                  row.fields.size(), columns().size()));
    }
    if (!holds_only_units(row.fields, columns()) && as_names(row.fields) != columns()) {
      rows_.push_back(std::move(row));
    }
  }
  if (rows_.empty()) {
    reject_header("there are no rows under the header");
  }
}

std::string_view CsvTable::take_header(std::string_view text,
                                       const std::vector<std::string_view>& required) {
  std::ptrdiff_t most_found = 0;
  std::string_view body;
  for (const char separator : {',', ';', '\t', '|'}) {
    std::string_view rest = text;
    for (std::size_t at = 1; at <= most_title_rows; ++at) {
      const std::vector<std::string> names = as_names(take_row(rest, separator).fields);
      const auto found = std::ranges::count_if(
          required, [&](std::string_view name) { return std::ranges::count(names, name) > 0; });
      if (found > most_found) {
        most_found = found;
        separator_ = separator;
        header_ = {at, names};
        body = rest;
      }
    }
  }
  return body;
}

double CsvTable::number(const Row& row, std::string_view column, Range range) {
  const std::optional<double> value = optional_number(row, column, range);
  if (!value) {
    reject_row(row, fmt::format("row {} has no value for {}", row.number, column));
  }
  return *value;
}

std::optional<double> CsvTable::optional_number(const Row& row, std::string_view column,
                                                Range range) {
  if (std::ranges::count(columns(), column) > 1) {
    reject_header(fmt::format("two columns are named \"{}\"", column));
  }
  const auto index =
      static_cast<std::size_t>(std::ranges::find(columns(), column) - columns().begin());
  if (index >= row.fields.size() || row.fields[index].empty()) {
    return std::nullopt;
  }
  const std::string& field = row.fields[index];
  const auto complain = [&](std::string_view problem) {
    reject_row(row, fmt::format("{} in row {} is \"{}\", {}", column, row.number, field, problem));
  };
  // With one mark throughout the file, 1.234 and 1,234 cannot be a thousand and more.
  for (const char mark : field) {
    if ((mark == '.' || mark == ',') && std::exchange(decimal_mark_, mark).value_or(mark) != mark) {
      complain(
          "so the file has both points and commas in numbers. Save it with one decimal mark and no "
          "thousands separators");
    }
  }
  const std::optional<double> value = parse_number(without_unit(field, column));
  if (!value) {
    complain("which is not a number");
  }
  const bool in_range = *value >= range.lowest && *value <= range.highest;
  if (!in_range) {
    complain(fmt::format("which is not between {} and {}", range.lowest, range.highest));
  }
  return value;
}

void CsvTable::reject_row(const Row& row, std::string_view problem) const {
  reject(path_, row.number, problem);
}

}  // namespace cabinetd::sim
