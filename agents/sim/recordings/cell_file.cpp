#include "agents/sim/recordings/cell_file.hpp"

#include <algorithm>
#include <cctype>
#include <cstddef>
#include <map>
#include <span>
#include <string_view>
#include <vector>

#include <fmt/format.h>
#include <yaml-cpp/yaml.h>

#include "agents/sim/recordings/text_file.hpp"

namespace cabinetd::sim {
namespace {

constexpr int format_version = 1;

std::string lower_case(std::string text) {
  std::ranges::transform(text, text.begin(), [](unsigned char letter) {
    return static_cast<char>(std::tolower(letter));
  });
  return text;
}

/// A YAML mapping that must have exactly the keys that are taken from it.
class Mapping {
 public:
  Mapping(const std::filesystem::path& path, const YAML::Node& node) : path_{path}, node_{node} {
    if (!node.IsMap()) {
      reject_at(node, "expected keys with values, as `cabinet-sim fit-cell` prints them");
    }
    for (const auto& entry : node) {
      if (!untaken_.emplace(lower_case(entry.first.Scalar()), entry.second).second) {
        reject_at(entry.first, fmt::format("\"{}\" is given twice", entry.first.Scalar()));
      }
    }
  }

  YAML::Node take(const std::string& key) {
    const auto entry = untaken_.extract(key);
    if (!entry) {
      reject_at(node_, fmt::format("\"{}\" is missing", key));
    }
    return entry.mapped();
  }

  double number(const std::string& key, double lowest, double highest) {
    const YAML::Node node = take(key);
    double value = 0;
    const bool sound =
        YAML::convert<double>::decode(node, value) && value >= lowest && value <= highest;
    if (!sound) {
      const std::string wanted = lowest == highest
                                     ? fmt::format("{}", lowest)
                                     : fmt::format("a number from {} to {}", lowest, highest);
      reject_at(node, fmt::format("{} must be {}, not \"{}\"", key, wanted, node.Scalar()));
    }
    return value;
  }

  /// The list under `key`: one mapping for each value of `axis`, which it names under `axis_key`.
  std::vector<Mapping> rows(const std::string& key, const std::string& axis_key,
                            std::span<const int> axis) {
    const YAML::Node list = take(key);
    if (!list.IsSequence() || list.size() != axis.size()) {
      reject_at(list, fmt::format("{} must have one row for each {} of {}", key, axis_key,
                                  fmt::join(axis, ", ")));
    }
    std::vector<Mapping> rows;
    for (std::size_t row = 0; row < axis.size(); ++row) {
      rows.emplace_back(path_, list[row]).number(axis_key, axis[row], axis[row]);
    }
    return rows;
  }

  void finish() const {
    for (const auto& [key, value] : untaken_) {
      reject_at(value, fmt::format("unknown key \"{}\"", key));
    }
  }

  [[noreturn]] void reject_at(const YAML::Node& node, std::string_view problem) const {
    reject(path_, static_cast<std::size_t>(std::max(node.Mark().line, 0)) + 1, problem);
  }

 private:
  const std::filesystem::path& path_;
  YAML::Node node_;
  std::map<std::string, YAML::Node> untaken_;
};

std::string lag_key(std::size_t lag) { return fmt::format("lag_{}s_mv", soc::lag_times_s[lag]); }

Chemistry read_chemistry(Mapping& file) {
  const YAML::Node name = file.take("chemistry");
  for (const Chemistry chemistry : all_chemistries) {
    if (name_of(chemistry) == lower_case(name.Scalar())) {
      return chemistry;
    }
  }
  file.reject_at(name, fmt::format("chemistry must be lfp, nmc or lto, not \"{}\"", name.Scalar()));
}

void read_curve(Mapping& file, soc::CellModel& model) {
  std::vector<Mapping> rows = file.rows("curve", "soc_pct", soc::curve_socs_pct);
  for (std::size_t point = 0; point < rows.size(); ++point) {
    Mapping& row = rows[point];
    const double lowest_mv = point == 0 ? 0 : model.curve[point - 1].rest.in(1_mV);
    model.curve[point] = {.rest = (1_mV).times(row.number("rest_mv", lowest_mv, 5000)),
                          .hysteresis = (1_mV).times(row.number("hysteresis_mv", 0, 2000)),
                          .resistance = (1_pct).times(row.number("resistance_pct", 0, 10'000))};
    row.finish();
  }
}

void read_responses(Mapping& file, soc::CellModel& model) {
  constexpr double most_drop_mv = 10'000;
  std::vector<Mapping> rows = file.rows("responses", "temperature_c", soc::response_temperatures_c);
  for (std::size_t index = 0; index < rows.size(); ++index) {
    Mapping& row = rows[index];
    soc::Response& response = model.responses[index];
    response.instant_drop = (1_mV).times(row.number("instant_mv", 0, most_drop_mv));
    for (std::size_t lag = 0; lag < soc::lag_times_s.size(); ++lag) {
      response.lagging_drops[lag] = (1_mV).times(row.number(lag_key(lag), 0, most_drop_mv));
    }
    response.surface_lead = (1_pct).times(row.number("surface_lead_pct", 0, 1000));
    response.error = (1_pct).times(row.number("error_pct", 0, 1000));
    response.tolerance = (1_mV).times(row.number("tolerance_mv", 1, 1000));
    response.stranded = (1_pct).times(row.number("stranded_pct", 0, 100));
    row.finish();
  }
}

YAML::Node load(const std::filesystem::path& path) {
  try {
    return YAML::Load(read_text_file(path));
  } catch (const YAML::Exception& error) {
    reject(path, static_cast<std::size_t>(error.mark.line) + 1, "this is not YAML: " + error.msg);
  }
}

}  // namespace

std::string format_cell_file(const CellFile& cell) {
  const soc::CellModel& model = cell.model;
  std::string text = fmt::format(
      "# A cell model for `cabinet-sim replay --cell`. docs/soc.md explains the keys.\n"
      "version: {}\nchemistry: {}\ncapacity_ah: {}\nfull_point_pct: {}\nhysteresis_width_pct: "
      "{}\nsaturation_pct: "
      "{}\ncharging_error_pct: {}\ncurve:\n",
      format_version, name_of(cell.chemistry), cell.capacity.in(1_Ah), model.full_point.in(1_pct),
      model.hysteresis_width.in(1_pct), model.saturation.in(1_pct), model.charging_error.in(1_pct));
  for (std::size_t index = 0; index < model.curve.size(); ++index) {
    const soc::CurvePoint& point = model.curve[index];
    text += fmt::format("  - {{soc_pct: {}, rest_mv: {}, hysteresis_mv: {}, resistance_pct: {}}}\n",
                        soc::curve_socs_pct[index], point.rest / 1_mV, point.hysteresis / 1_mV,
                        point.resistance.in(1_pct));
  }
  text += "responses:\n";
  for (std::size_t index = 0; index < model.responses.size(); ++index) {
    const soc::Response& response = model.responses[index];
    text += fmt::format("  - {{temperature_c: {}, instant_mv: {}",
                        soc::response_temperatures_c[index], response.instant_drop / 1_mV);
    for (std::size_t lag = 0; lag < soc::lag_times_s.size(); ++lag) {
      text += fmt::format(", {}: {}", lag_key(lag), response.lagging_drops[lag] / 1_mV);
    }
    text +=
        fmt::format(", surface_lead_pct: {}, error_pct: {}, tolerance_mv: {}, stranded_pct: {}}}\n",
                    response.surface_lead.in(1_pct), response.error.in(1_pct),
                    response.tolerance / 1_mV, response.stranded.in(1_pct));
  }
  return text;
}

CellFile read_cell_file(const std::filesystem::path& path) {
  Mapping file{path, load(path)};
  file.number("version", format_version, format_version);
  CellFile cell{
      .chemistry = read_chemistry(file),
      .capacity = (1_Ah).times(file.number("capacity_ah", least_capacity_ah, most_capacity_ah))};

  cell.model.full_point = (1_pct).times(file.number("full_point_pct", 75, 100));
  cell.model.hysteresis_width = (1_pct).times(file.number("hysteresis_width_pct", 0.1, 100));
  cell.model.saturation = (1_pct).times(file.number("saturation_pct", 0, 10'000));
  cell.model.charging_error = (1_pct).times(file.number("charging_error_pct", 0, 1000));
  read_curve(file, cell.model);
  read_responses(file, cell.model);
  file.finish();
  return cell;
}

}  // namespace cabinetd::sim
