#pragma once

#include <cstdint>
#include <filesystem>
#include <initializer_list>
#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

struct sqlite3;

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

  explicit Database(const std::filesystem::path& file);

  /// Runs one statement with its `?` bound in order. Columns convert values to their own types.
  std::vector<Row> run(const char* sql, std::initializer_list<std::string> values = {});

 private:
  void check(int result) const;

  std::unique_ptr<sqlite3, int (*)(sqlite3*)> connection_;
};

}  // namespace cabinetd
