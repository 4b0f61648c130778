#include "daemon/export/workbook.hpp"

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <memory>
#include <system_error>
#include <utility>

#include <fcntl.h>
#include <fmt/core.h>
#include <xlsxwriter.h>

#include "daemon/export/plain_text.hpp"
#include "daemon/http/message.hpp"
#include "daemon/links/descriptor.hpp"

namespace cabinetd::exporting {
namespace {

constexpr std::size_t piece_bytes = 65536;
constexpr double seconds_a_day = 86400;
constexpr double excel_day_of_1970 = 25569;

/// `row` counts from 0, which is the heading.
void check_limits(const Table& table, lxw_row_t row, std::uint64_t values,
                  const WorkbookLimits& limits) {
  constexpr const char* advice =
      "choose a longer step (as with --step 1h, or step_s=3600), a shorter time, one pack, or CSV";
  if (row >= limits.rows) {
    throw Refusal{413,
                  fmt::format("\"{}\" has more than the {} rows that fit in an Excel sheet; {}",
                              table.name, limits.rows, advice)};
  }
  if (values > limits.values) {
    throw Refusal{413,
                  fmt::format("a workbook may hold {} values, and \"{}\" takes it past that; {}",
                              limits.values, table.name, advice)};
  }
}

Refusal cannot_write(const std::filesystem::path& scratch, std::string_view cause) {
  return {507, fmt::format("cannot make the workbook in {}: {}; CSV needs no disk",
                           scratch.string(), cause)};
}

Descriptor nameless_file(const std::filesystem::path& folder) {
  std::string name = folder / "cabinetd-export-XXXXXX";
  Descriptor file{mkostemp(name.data(), O_CLOEXEC)};
  if (!file.is_open()) {
    throw cannot_write(folder, std::generic_category().message(errno));
  }
  unlink(name.c_str());
  return file;
}

/// The library leaves each sheet's temporary file open if a workbook is given up.
void abandon(lxw_workbook* workbook) {
  lxw_worksheet* sheet = nullptr;
  LXW_FOREACH_WORKSHEET(sheet, workbook) {
    std::fclose(std::exchange(sheet->optimize_tmpfile, nullptr));
  }
  lxw_workbook_free(workbook);
}

class Workbook {
 public:
  Workbook(const Descriptor& file, std::string scratch, const WorkbookLimits& limits)
      : scratch_{std::move(scratch)}, limits_{limits} {
    lxw_workbook_options options{.constant_memory = LXW_TRUE, .tmpdir = scratch_.data()};
    book_.reset(workbook_new_opt(fmt::format("/proc/self/fd/{}", file.get()).c_str(), &options));
    if (!book_) {
      throw std::bad_alloc{};
    }
    heading_ = workbook_add_format(book_.get());
    format_set_bold(heading_);
    date_ = shown_as("yyyy-mm-dd");
    time_ = shown_as("yyyy-mm-dd hh:mm:ss");
    text_ = shown_as("@");  // Or editing the cell would make a formula of it.
  }

  void add(const Table& table) {
    lxw_worksheet* sheet = workbook_add_worksheet(book_.get(), table.name.c_str());
    if (sheet == nullptr) {
      throw cannot_write(scratch_, "no temporary file can be opened");
    }
    add_heading(sheet, table.columns);
    lxw_row_t row = 1;
    const RowSink add_row = [&](const Values& values) {
      values_ += values.size();
      check_limits(table, row, values_, limits_);
      for (std::size_t column = 0; column < values.size(); ++column) {
        expect(write(sheet, row, static_cast<lxw_col_t>(column), values[column]));
      }
      ++row;
    };
    for (bool going = true; going;) {
      going = table.more(add_row);
      check_disk(sheet);
    }
    earlier_bytes_ += static_cast<std::uint64_t>(ftello(sheet->optimize_tmpfile));
  }

  void close() { expect(workbook_close(book_.release())); }

 private:
  lxw_format* shown_as(const char* pattern) {
    lxw_format* format = workbook_add_format(book_.get());
    format_set_num_format(format, pattern);
    return format;
  }

  void add_heading(lxw_worksheet* sheet, const std::vector<std::string>& names) {
    for (std::size_t index = 0; index < names.size(); ++index) {
      const std::string& name = names[index];
      const auto column = static_cast<lxw_col_t>(index);
      // A date in too narrow a column shows as ####.
      const std::size_t least_width = name.starts_with("time_") || name == "pack_id" ? 20 : 12;
      const std::size_t width = name == "text" ? 60 : std::max(least_width, name.size() + 2);
      expect(worksheet_set_column(sheet, column, column, static_cast<double>(width), nullptr));
      expect(worksheet_write_string(sheet, 0, column, name.c_str(), heading_));
    }
    worksheet_freeze_panes(sheet, 1, 0);
  }

  lxw_error write(lxw_worksheet* sheet, lxw_row_t row, lxw_col_t column, const Value& value) {
    if (const auto* number = std::get_if<double>(&value)) {
      return worksheet_write_number(sheet, row, column, *number, nullptr);
    }
    if (const auto* text = std::get_if<std::string>(&value); text != nullptr && !text->empty()) {
      return worksheet_write_string(sheet, row, column, plain_text(*text).c_str(), text_);
    }
    if (const auto* time = std::get_if<ClockTime>(&value)) {
      const double day = excel_day_of_1970 + static_cast<double>(time->seconds) / seconds_a_day;
      return worksheet_write_number(sheet, row, column, day, time->date_only ? date_ : time_);
    }
    return LXW_NO_ERROR;
  }

  /// The library does not notice when a write to its temporary files fails. On closing it copies
  /// each of them, and packs the copy into about a sixth of the size.
  void check_disk(const lxw_worksheet* sheet) const {
    std::FILE* rows = sheet->optimize_tmpfile;
    if (std::fflush(rows) != 0 || std::ferror(rows) != 0) {
      throw cannot_write(scratch_, "a write has failed");
    }
    const std::uint64_t bytes = earlier_bytes_ + static_cast<std::uint64_t>(ftello(rows));
    if (std::filesystem::space(scratch_).available < limits_.spare_bytes + bytes + bytes / 4) {
      throw cannot_write(scratch_, "its disk has too little room");
    }
  }

  void expect(lxw_error error) const {
    if (error != LXW_NO_ERROR) {
      throw cannot_write(scratch_, lxw_strerror(error));
    }
  }

  std::string scratch_;
  WorkbookLimits limits_;
  std::unique_ptr<lxw_workbook, void (*)(lxw_workbook*)> book_{nullptr, abandon};
  lxw_format* heading_ = nullptr;
  lxw_format* date_ = nullptr;
  lxw_format* time_ = nullptr;
  lxw_format* text_ = nullptr;
  std::uint64_t values_ = 0;
  std::uint64_t earlier_bytes_ = 0;
};

}  // namespace

void check_workbook_size(const std::vector<Table>& tables, const WorkbookLimits& limits) {
  std::uint64_t values = 0;
  for (const Table& table : tables) {
    lxw_row_t rows = 0;
    while (table.more(
        [&](const Values& row) { check_limits(table, ++rows, values += row.size(), limits); })) {
    }
  }
}

std::function<std::string()> workbook_pieces(const std::vector<Table>& tables,
                                             const std::filesystem::path& scratch,
                                             const WorkbookLimits& limits) {
  const auto file = std::make_shared<const Descriptor>(nameless_file(scratch));
  Workbook workbook{*file, scratch, limits};
  for (const Table& table : tables) {
    workbook.add(table);
  }
  workbook.close();
  return [file] {
    std::string piece(piece_bytes, '\0');
    const ssize_t count = read(file->get(), piece.data(), piece.size());
    if (count < 0) {
      throw std::system_error{errno, std::generic_category(), "cannot read the workbook back"};
    }
    piece.resize(static_cast<std::size_t>(count));
    return piece;
  };
}

}  // namespace cabinetd::exporting
