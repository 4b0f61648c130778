#include <algorithm>
#include <array>
#include <map>
#include <memory>
#include <utility>

#include "daemon/export/tables.hpp"
#include "daemon/history/timeline.hpp"

namespace cabinetd::exporting {
namespace {

constexpr std::size_t step_column = 2;
constexpr std::size_t pack_column = 3;

/// Gathers the rows of one period, a row for each pack. Meanwhile a row's step is the time that it
/// covers so far, which weighs its means.
class Period {
 public:
  Period(std::int64_t step_s, std::size_t first_band)
      : least_step_s_{step_s}, first_band_{first_band} {}

  void add(const Values& row, const RowSink& sink) {
    const auto own_step_s = static_cast<std::int64_t>(std::get<double>(row.at(step_column)));
    const std::int64_t step_s = std::max(own_step_s, least_step_s_);
    const std::int64_t start_s =
        history::round_down(std::get<ClockTime>(row.front()).seconds, step_s);
    if (start_s != start_s_ || step_s != step_s_) {
      finish(sink);
      start_s_ = start_s;
      step_s_ = step_s;
    }
    const auto* pack = std::get_if<std::string>(&row.at(pack_column));
    const auto [place, is_new] = places_.try_emplace(pack != nullptr ? *pack : "", rows_.size());
    if (is_new) {
      rows_.push_back(row);
    } else {
      merge(rows_[place->second], row);
    }
  }

  void finish(const RowSink& sink) {
    for (Values& row : rows_) {
      std::ranges::copy(row_at(start_s_), row.begin());
      row[step_column] = static_cast<double>(step_s_);
      for (std::size_t column = first_band_ + 1; column < row.size(); column += 3) {
        if (const auto* mean = std::get_if<double>(&row[column])) {
          row[column] = rounded(*mean);
        }
      }
      sink(row);
    }
    rows_.clear();
    places_.clear();
  }

 private:
  void merge(Values& sum, const Values& row) const {
    const double added_s = std::get<double>(row[step_column]);
    const double share = added_s / (std::get<double>(sum[step_column]) += added_s);
    for (std::size_t column = first_band_; column < row.size(); ++column) {
      const auto* next = std::get_if<double>(&row[column]);
      auto* value = std::get_if<double>(&sum[column]);
      if (value == nullptr) {
        sum[column] = row[column];
      } else if (next != nullptr) {
        const std::array min_mean_max{std::min(*value, *next), *value + (*next - *value) * share,
                                      std::max(*value, *next)};
        *value = min_mean_max.at((column - first_band_) % 3);
      }
    }
  }

  std::int64_t least_step_s_;
  std::size_t first_band_;
  std::int64_t start_s_ = 0;
  std::int64_t step_s_ = 0;
  std::vector<Values> rows_;
  std::map<std::string, std::size_t> places_;
};

}  // namespace

Table coarser(Table samples, std::int64_t step_s) {
  const auto first_band = std::ranges::find_if(samples.columns, [](const std::string& name) {
    return name.find("_min_") != std::string::npos;
  });
  const auto period = std::make_shared<Period>(
      step_s, static_cast<std::size_t>(first_band - samples.columns.begin()));
  samples.more = [period, finer = std::move(samples.more)](const RowSink& sink) {
    const bool going = finer([&](const Values& row) { period->add(row, sink); });
    if (!going) {
      period->finish(sink);
    }
    return going;
  };
  return samples;
}

}  // namespace cabinetd::exporting
