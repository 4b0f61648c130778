#pragma once

#include <cstddef>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace cabinetd::sim {

/// A table of numbers under a header, as a spreadsheet of any country saves it. Every complaint is
/// a std::invalid_argument that names the file and the row.
class CsvTable {
 public:
  struct Row {
    std::size_t number;
    std::vector<std::string> fields;
  };
  struct Range {
    double lowest;
    double highest;
  };

  /// The header is the row that names the most of `required`. Rows above it are passed over.
  CsvTable(std::filesystem::path path, const std::vector<std::string_view>& required);

  /// In lower case, with underscores for spaces.
  [[nodiscard]] const std::vector<std::string>& columns() const { return header_.fields; }
  /// Never empty, and without blank rows.
  [[nodiscard]] const std::vector<Row>& rows() const { return rows_; }

  double number(const Row& row, std::string_view column, Range range);
  /// Nothing if there is no such column, or the field is blank.
  std::optional<double> optional_number(const Row& row, std::string_view column, Range range);

  [[noreturn]] void reject_row(const Row& row, std::string_view problem) const;
  [[noreturn]] void reject_header(std::string_view problem) const { reject_row(header_, problem); }

 private:
  /// Gives the text below the header.
  std::string_view take_header(std::string_view text,
                               const std::vector<std::string_view>& required);

  std::filesystem::path path_;
  char separator_ = ',';
  std::optional<char> decimal_mark_;
  Row header_{1, {}};
  std::vector<Row> rows_;
};

}  // namespace cabinetd::sim
