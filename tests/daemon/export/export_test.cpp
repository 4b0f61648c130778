#include <cstdlib>
#include <ctime>
#include <filesystem>
#include <iterator>
#include <limits>
#include <string>
#include <utility>
#include <vector>

#include <gtest/gtest.h>

#include "daemon/cli/history/selection.hpp"
#include "daemon/export/bus_ration.hpp"
#include "daemon/export/csv.hpp"
#include "daemon/export/plain_text.hpp"
#include "daemon/export/tables.hpp"
#include "daemon/export/workbook.hpp"
#include "daemon/http/message.hpp"
#include "tests/support/scratch_folder.hpp"

namespace cabinetd::exporting {
namespace {

using namespace std::chrono_literals;
using namespace std::string_literals;

constexpr std::int64_t noon_utc_s = 1'796'126'400;  // Of 2026-12-01.

/// An hour ahead of UTC in winter, and two from the last Sunday of March to that of October.
class InBerlin : public ::testing::Test {
  void SetUp() override {
    setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3", 1);
    tzset();
  }
  void TearDown() override {
    unsetenv("TZ");
    tzset();
  }
};

std::string joined(const std::function<std::string()>& pieces) {
  std::string whole;
  for (std::string piece; !(piece = pieces()).empty();) {
    whole += piece;
  }
  return whole;
}

Table repeating(const Values& row, int times) {
  return {"some", {"a"}, [row, left = times](const RowSink& sink) mutable {
            sink(row);
            return --left > 0;
          }};
}

template <typename Item>
Pieces<Item> one_by_one(std::vector<Item> items) {
  return [items, next = std::size_t{0}]() mutable {
    return next < items.size() ? std::vector{items[next++]} : std::vector<Item>{};
  };
}

TEST(PlainText, KeepsWritingAndDropsWhatSteers) {
  for (const auto& [raw, plain] : std::vector<std::pair<std::string, std::string>>{
           {"电池 é 🔋", "电池 é 🔋"},
           {"a\x1B[2J\r\n\x7F\0b"s, "a?[2J????b"},
           {"\xC2\x9B \x9B", "? ?"},
           {"\xE2\x80\xAE\xE2\x80\xAC \xEF\xBF\xBF", "?? ?"},
           {"\xC0\xAF \xED\xA0\x80 \xFF", "?? ??? ?"},
           {"\xE7x\xE7\x94", "?x??"},
       }) {
    EXPECT_EQ(plain_text(raw), plain);
  }
  EXPECT_EQ(plain_json("[\"电\xC2\x9B\\n\"]\n"), "[\"电\\u009b\\n\"]\n");
}

TEST(Csv, WritesEachValueSoThatASpreadsheetKeepsIt) {
  for (const auto& [value, field] : std::vector<std::pair<Value, std::string>>{
           {Value{}, ""},
           {-120.4, "-120.4"},
           {3301.0, "3301"},
           {ClockTime{noon_utc_s + 61}, "2026-12-01 12:01:01"},
           {ClockTime{noon_utc_s, true}, "2026-12-01"},
           {"pack 7", "pack 7"},
           {"3f00a1", "3f00a1"},
           {R"(a,"b")", R"("a,""b""")"},
           {"=1+1", "'=1+1"},
           {" @SUM(A1)", "' @SUM(A1)"},
           {"+x", "'+x"},
           {"-x", "'-x"},
           {"'x", "''x"},
           {"\t=1\r\n", "?=1??"},
           {"a;=1;b", R"("a;'=1;b")"},
           {"007", "'007"},
           {"12E3", "'12E3"},
           {"1:7", "'1:7"},
       }) {
    EXPECT_EQ(joined(csv_pieces(repeating({value, 1.0}, 1))),
              "\xEF\xBB\xBF"
              "a\r\n" +
                  field + ",1\r\n");
  }
}

TEST_F(InBerlin, CellsGetBothTimesAndAColumnEach) {
  const Band cell{3300, 3300.33333, 3301};
  const Band unknown{-0.0001, std::numeric_limits<double>::quiet_NaN(), 1};
  const std::vector<PackSample> samples{
      {.time_s = noon_utc_s,
       .step_s = 60,
       .pack_id = "a",
       .pack_name = "x",
       .cells_mv = {cell, unknown}},
      {.time_s = noon_utc_s - 13'219'200, .step_s = 900, .pack_id = "b", .cells_mv = {cell}}};
  EXPECT_EQ(joined(csv_pieces(cells_table(one_by_one(samples), 1))).substr(3),
            "time_utc,time_local,step_s,pack_id,pack_name,cell_1_min_mv,cell_1_mean_mv,"
            "cell_1_max_mv,cell_2_min_mv,cell_2_mean_mv,cell_2_max_mv\r\n"
            "2026-12-01 12:00:00,2026-12-01 13:00:00,60,a,x,3300,3300.333,3301,0,,1\r\n"
            "2026-07-01 12:00:00,2026-07-01 14:00:00,900,b,,3300,3300.333,3301,,,\r\n");
  EXPECT_THROW(joined(csv_pieces(cells_table(one_by_one<PackSample>({samples[1], samples[0]}), 1))),
               Refusal);
}

TEST_F(InBerlin, ALongerStepKeepsExtremesAndWeighsMeansByTime) {
  const auto sample = [](std::int64_t after_s, std::int64_t step_s, const char* id, Band cell) {
    return PackSample{
        .time_s = noon_utc_s + after_s, .step_s = step_s, .pack_id = id, .cells_mv = {cell}};
  };
  const std::vector samples{sample(-10'800, 10'800, "a", {1, 2, 3}),
                            sample(0, 900, "b", {5, 10, 11}), sample(0, 900, "a", {7, 8, 9}),
                            sample(900, 60, "b", {9, 26, 40}), sample(3660, 60, "b", {4, 5, 6})};
  const std::string csv = joined(csv_pieces(coarser(cells_table(one_by_one(samples), 1), 3600)));
  EXPECT_EQ(csv.substr(csv.find('\n') + 1),
            "2026-12-01 09:00:00,2026-12-01 10:00:00,10800,a,,1,2,3\r\n"
            "2026-12-01 12:00:00,2026-12-01 13:00:00,3600,b,,5,11,40\r\n"
            "2026-12-01 12:00:00,2026-12-01 13:00:00,3600,a,,7,8,9\r\n"
            "2026-12-01 13:00:00,2026-12-01 14:00:00,3600,b,,4,5,6\r\n");
}

TEST(Workbook, RefusesAtEachLimitAndLeavesNothingBehind) {
  const testing::ScratchFolder scratch;
  const auto open_files = [] {
    return std::distance(std::filesystem::directory_iterator{"/proc/self/fd"}, {});
  };
  const auto outcome = [](const std::filesystem::path& folder, const WorkbookLimits& limits) {
    Table other = repeating({"text", 2.0}, 9);
    other.name = "other";
    try {
      return joined(workbook_pieces({repeating({1.0}, 2), other}, folder, limits)).substr(0, 2);
    } catch (const Refusal& refusal) {
      return std::to_string(refusal.status) + ' ' + refusal.what();
    }
  };
  const auto before = open_files();
  EXPECT_EQ(outcome(scratch.path(), {.rows = 10, .values = 20, .spare_bytes = 0}), "PK");
  EXPECT_TRUE(outcome(scratch.path(), {.rows = 9, .spare_bytes = 0})
                  .starts_with(R"(413 "other" has more than the 9 rows)"));
  EXPECT_TRUE(outcome(scratch.path(), {.values = 19, .spare_bytes = 0})
                  .starts_with("413 a workbook may hold 19 values"));
  EXPECT_NE(outcome(scratch.path(), {.spare_bytes = 1ULL << 60U}).find("too little room"),
            std::string::npos);
  EXPECT_NE(outcome(scratch.path() / "none", {}).find("No such file"), std::string::npos);
  EXPECT_NO_THROW(check_workbook_size({repeating({1.0}, 9)}, {.rows = 10, .values = 9}));
  EXPECT_THROW(check_workbook_size({repeating({1.0}, 10)}, {.rows = 10}), Refusal);
  EXPECT_EQ(open_files(), before);
  EXPECT_TRUE(std::filesystem::is_empty(scratch.path()));
}

TEST(BusRation, GivesAMinuteAtOnceAndATenthInTheLongRun) {
  BusRation ration;
  const Instant start{5s};
  Duration used{};
  for (Instant now = start; now < start + 10h; now += 20s) {
    const Duration wait = ration.wait_from(now);
    EXPECT_EQ(wait == 0s, used <= 60s);
    now += wait;
    EXPECT_EQ(ration.wait_from(now), 0s);
    ration.spend(now, now + 20s);
    used += 20s;
  }
  EXPECT_NEAR(in_seconds(used), 3660, 40);
}

TEST_F(InBerlin, ReadsTimesAsPeopleTypeThem) {
  using enum cli::RangeEnd;
  const auto from_noon = [](const char* typed, cli::RangeEnd end = first) {
    return std::chrono::seconds{cli::time_from_text(typed, end, noon_utc_s) - noon_utc_s};
  };
  for (const auto& [typed, offset] : std::vector<std::pair<const char*, std::chrono::seconds>>{
           {"now", 0s},
           {"90s", -90s},
           {"30m", -30min},
           {"24h", -24h},
           {"7d", -168h},
           {"2w", -336h},
           {"999y", std::chrono::seconds{-noon_utc_s}},
           {"today", -13h},
           {"yesterday", -37h},
           {"2026-12-01", -13h},
           {"2026-12-01Z", -12h},
           {"2026-12-01 14:30", 90min},
           {"2026-12-01T12:00:07Z", 7s},
           {"2026-07-01 14:00", -153 * 24h},
       }) {
    EXPECT_EQ(from_noon(typed), offset) << typed;
  }
  EXPECT_EQ(from_noon("2026-12-01", last), 11h - 1s);
  EXPECT_EQ(from_noon("2026-10-25", last) - from_noon("2026-10-25"), 25h - 1s);
  for (const char* wrong : {"", "24", "h", "-3h", "1.5h", "3M", "2026-02-30", "26-12-01",
                            "01/12/2026", "2026-12-01 25:00", "2026-12-01x", "99999999999d"}) {
    EXPECT_THROW(from_noon(wrong), std::invalid_argument) << wrong;
  }
}

}  // namespace
}  // namespace cabinetd::exporting
