#include "daemon/storage/database.hpp"

#include <sqlite3.h>

namespace cabinetd {
namespace {

/// Rides out a reader such as the sqlite3 shell, without holding up the daemon's start for long.
constexpr int busy_timeout_ms = 250;

}  // namespace

Database::Database(const std::filesystem::path& file) : connection_{nullptr, sqlite3_close} {
  sqlite3* connection = nullptr;
  const int result = sqlite3_open(file.c_str(), &connection);
  connection_.reset(connection);
  check(result);
  sqlite3_busy_timeout(connection, busy_timeout_ms);
}

std::vector<Database::Row> Database::run(const char* sql,
                                         std::initializer_list<std::string> values) {
  sqlite3_stmt* statement = nullptr;
  check(sqlite3_prepare_v2(connection_.get(), sql, -1, &statement, nullptr));
  const std::unique_ptr<sqlite3_stmt, decltype(&sqlite3_finalize)> owner{statement,
                                                                         sqlite3_finalize};

  int position = 0;
  for (const std::string& value : values) {
    check(sqlite3_bind_text(statement, ++position, value.data(), static_cast<int>(value.size()),
                            nullptr));
  }
  std::vector<Row> rows;
  int result = SQLITE_OK;
  while ((result = sqlite3_step(statement)) == SQLITE_ROW) {
    Row& row = rows.emplace_back();
    for (int column = 0; column < sqlite3_column_count(statement); ++column) {
      const auto* text = reinterpret_cast<const char*>(sqlite3_column_text(statement, column));
      row.emplace_back(text == nullptr ? "" : text);
    }
  }
  check(result);
  return rows;
}

void Database::check(int result) const {
  if (result != SQLITE_OK && result != SQLITE_DONE) {
    throw DatabaseError{sqlite3_errmsg(connection_.get()),
                        result == SQLITE_CORRUPT || result == SQLITE_NOTADB};
  }
}

}  // namespace cabinetd
