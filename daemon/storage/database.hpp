#pragma once

#include <concepts>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <initializer_list>
#include <memory>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

struct sqlite3;
struct sqlite3_stmt;

namespace cabinetd {

class DatabaseError : public std::runtime_error {
 public:
  DatabaseError(const std::string& message, bool corrupt)
      : std::runtime_error{message}, corrupt_{corrupt} {}

  /// The file is damaged, as against full, locked or out of reach.
  [[nodiscard]] bool corrupt() const { return corrupt_; }

 private:
  bool corrupt_;
};

/// One SQLite connection, for one thread at a time. Throws DatabaseError.
class Database {
 public:
  using Row = std::vector<std::string>;
  enum class Mode : std::uint8_t { read_write, read_only };

  explicit Database(const std::filesystem::path& file, Mode mode = Mode::read_write);

  /// Runs one statement with its `?` bound in order. Columns convert values to their own types.
  std::vector<Row> run(const char* sql, std::initializer_list<std::string> values = {});
  void run_script(const char* sql);
  /// Commits what `changes` does, or if that throws, none of it.
  void transact(const std::function<void()>& changes);
  /// The file has been renamed or deleted, so that what is written would be lost.
  [[nodiscard]] bool has_moved() const;

  std::function<void()> on_corruption;  ///< Called before the error is thrown.

 private:
  friend class Statement;
  void check(int result) const;

  std::unique_ptr<sqlite3, int (*)(sqlite3*)> connection_;
};

/// A prepared statement. Its database must stay where it is while this lives.
class Statement {
 public:
  Statement(Database& database, const char* sql);

  /// Starts again, with copies of `values` for its `?` in order.
  template <typename... Values>
  Statement& with(const Values&... values) {
    reset();
    [[maybe_unused]] int position = 0;
    (bind(++position, values), ...);
    return *this;
  }
  /// Moves to the next row, if there is one.
  bool next();
  /// For a statement that gives no rows.
  template <typename... Values>
  void run(const Values&... values) {
    with(values...).next();
  }

  /// Columns count from 0.
  [[nodiscard]] std::int64_t integer(int column) const;
  [[nodiscard]] double real(int column) const;
  [[nodiscard]] std::string text(int column) const;
  /// Valid until the next row.
  [[nodiscard]] std::span<const std::uint8_t> blob(int column) const;

 private:
  void reset();
  void bind(int position, std::integral auto value) { bind_integer(position, value); }
  void bind(int position, double value);
  void bind(int position, std::string_view value);
  void bind(int position, std::span<const std::uint8_t> value);
  void bind_integer(int position, std::int64_t value);

  friend class Database;
  const Database* database_;
  std::unique_ptr<sqlite3_stmt, int (*)(sqlite3_stmt*)> statement_;
};

/// Renames a corrupt file and its logs to a name that is free, and returns that. Throws
/// std::filesystem::filesystem_error.
std::filesystem::path set_aside(const std::filesystem::path& file);

}  // namespace cabinetd
