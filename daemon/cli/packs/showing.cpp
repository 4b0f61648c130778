#include "daemon/cli/packs/showing.hpp"

#include <algorithm>
#include <stdexcept>
#include <system_error>

#include <boost/json/value.hpp>
#include <fmt/core.h>
#include <sys/stat.h>

#include "daemon/cli/cabinet/shown.hpp"
#include "daemon/cli/packs/parameter_file.hpp"
#include "daemon/cli/packs/terminal.hpp"
#include "daemon/config/names.hpp"
#include "daemon/http/json_text.hpp"
#include "daemon/packs/pack_parameters.hpp"
#include "daemon/storage/replace_file.hpp"

namespace cabinetd::cli {
namespace {

namespace json = boost::json;
using native::Parameter;

std::vector<Parameter> chosen(const PackParameters& parameters,
                              const std::vector<std::string>& names) {
  std::vector<Parameter> numbers;
  for (const std::string& name : names) {
    const std::size_t before = numbers.size();
    std::ranges::copy_if(parameters.numbers(), std::back_inserter(numbers), [&](Parameter number) {
      return (name_of(number) + '.').starts_with(lower_case(name) + '.');
    });
    if (numbers.size() == before) {
      throw std::invalid_argument{parameters.unknown(name)};
    }
  }
  return names.empty() ? parameters.numbers() : numbers;
}

/// Keeps the permissions of a file that is there, and a symbolic link to it.
void save_export(const std::filesystem::path& file, std::string_view text) {
  struct stat old{};
  const bool exists = stat(file.c_str(), &old) == 0;
  if (exists && !S_ISREG(old.st_mode)) {
    throw std::invalid_argument{fmt::format("{} is not a regular file", file.string())};
  }
  if (const std::error_code error =
          replace_file(weakly_canonical(file), text, exists ? old.st_mode & ACCESSPERMS : 0644)) {
    throw std::system_error{error, "cannot write " + file.string()};
  }
}

}  // namespace

void get_parameters(const Pack& pack, const std::vector<std::string>& names, bool as_json) {
  const PackParameters parameters{pack};
  const std::vector<Parameter> numbers = chosen(parameters, names);
  if (as_json) {
    json::object values;
    for (const Parameter number : numbers) {
      values[name_of(number)] = value_json(number, parameters.value(number));
    }
    fmt::print("{}\n", json_text(json::object{{"id", pack.id()},
                                              {"board", pack.board()},
                                              {"store_damaged", parameters.store_damaged()},
                                              {"parameters", std::move(values)}}));
  } else {
    std::vector<Row> rows{{"Parameter", "Value", "Default", "Range"}};
    for (const Parameter number : numbers) {
      const Progress progress{"Reading parameter", rows.size() - 1, numbers.size()};
      rows.push_back({name_of(number), value_text(number, parameters.value(number)),
                      value_text(number, parameters.default_value(number)),
                      parameters.range_text(number)});
    }
    print_table(rows);
  }
  print_warnings(parameters.warnings());
}

void compare_parameters(const DaemonClient& daemon, std::vector<std::string> packs) {
  if (packs.empty() || packs == std::vector<std::string>{"all"}) {
    packs.clear();
    for (const ListedPack& pack : list_packs(daemon)) {
      if (pack.reachable()) {
        packs.push_back(pack.id);
      } else {
        fmt::print(stderr, "{}, and is left out\n", pack.obstacle());
      }
    }
  }
  if (packs.size() < 2) {
    throw std::invalid_argument{"it takes two native packs or more to compare"};
  }

  std::vector<Row> rows{{"Parameter"}, {"board"}};
  std::map<Parameter, Row> by_number;
  for (std::size_t column = 0; column < packs.size(); ++column) {
    std::optional<Progress> progress{std::in_place, "Reading pack", column, packs.size()};
    const PackParameters parameters{Pack{daemon, packs[column]}};
    rows[0].push_back(parameters.pack().name());
    rows[1].push_back(parameters.pack().board());
    for (const Parameter number : parameters.numbers()) {
      Row& row = by_number.try_emplace(number, packs.size() + 1, "-").first->second;
      row[0] = name_of(number);
      row[column + 1] = value_text(number, parameters.value(number));
    }
    progress.reset();
    print_warnings(parameters.warnings());
  }
  for (const auto& [number, row] : by_number) {
    rows.push_back(row);
  }
  const auto all_alike = [](const Row& row) {
    return std::equal(row.begin() + 2, row.end(), row.begin() + 1);
  };
  rows.erase(std::remove_if(rows.begin() + 1, rows.end(), all_alike), rows.end());
  if (rows.size() == 1) {
    fmt::print("All {} packs have the same parameters\n", packs.size());
  } else {
    print_table(rows);
  }
}

void export_parameters(const Pack& pack, const std::filesystem::path& file) {
  const PackParameters parameters{pack};
  std::vector<Assignment> all;
  for (const Parameter number : parameters.numbers()) {
    all.push_back({name_of(number), value_text(number, parameters.value(number))});
  }
  const std::string text = parameter_file_text(pack.board(), all);
  if (file.empty()) {
    shown::print_now(text);
  } else {
    save_export(file, text);
    fmt::print("{} parameters of {} are in {}\n", all.size(), pack.name(), file.string());
  }
  print_warnings(parameters.warnings());
}

}  // namespace cabinetd::cli
