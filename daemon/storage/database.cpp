#include "daemon/storage/database.hpp"

#include <system_error>

#include <sqlite3.h>

namespace cabinetd {
namespace {

/// Rides out a reader such as the sqlite3 shell, without holding up the daemon's start for long.
constexpr int busy_timeout_ms = 250;

}  // namespace

Database::Database(const std::filesystem::path& file, Mode mode)
    : connection_{nullptr, sqlite3_close} {
  const int flags =
      mode == Mode::read_only ? SQLITE_OPEN_READONLY : SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE;
  sqlite3* connection = nullptr;
  const int result = sqlite3_open_v2(file.c_str(), &connection, flags, nullptr);
  connection_.reset(connection);
  check(result);
  sqlite3_busy_timeout(connection, busy_timeout_ms);
  // Closing must not change a file that is damaged or from a newer release, nor delete its log.
  check(sqlite3_db_config(connection, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, nullptr));
}

std::vector<Database::Row> Database::run(const char* sql,
                                         std::initializer_list<std::string> values) {
  Statement statement{*this, sql};
  int position = 0;
  for (const std::string& value : values) {
    statement.bind(++position, value);
  }
  std::vector<Row> rows;
  while (statement.next()) {
    Row& row = rows.emplace_back();
    for (int column = 0; column < sqlite3_column_count(statement.statement_.get()); ++column) {
      row.push_back(statement.text(column));
    }
  }
  return rows;
}

void Database::run_script(const char* sql) {
  check(sqlite3_exec(connection_.get(), sql, nullptr, nullptr, nullptr));
}

void Database::transact(const std::function<void()>& changes) {
  run_script("BEGIN IMMEDIATE");
  try {
    changes();
    run_script("COMMIT");
  } catch (...) {
    // This fails where SQLite has already rolled back by itself.
    sqlite3_exec(connection_.get(), "ROLLBACK", nullptr, nullptr, nullptr);
    throw;
  }
}

bool Database::has_moved() const {
  int moved = 0;
  sqlite3_file_control(connection_.get(), "main", SQLITE_FCNTL_HAS_MOVED, &moved);
  return moved != 0;
}

void Database::check(int result) const {
  if (result == SQLITE_OK || result == SQLITE_ROW || result == SQLITE_DONE) {
    return;
  }
  const bool corrupt = result == SQLITE_CORRUPT || result == SQLITE_NOTADB;
  if (corrupt && on_corruption) {
    on_corruption();
  }
  std::string message = sqlite3_errmsg(connection_.get());
  if (const int cause = sqlite3_system_errno(connection_.get());
      result == SQLITE_IOERR && cause != 0) {
    message += " (" + std::generic_category().message(cause) + ")";
  }
  throw DatabaseError{message, corrupt};
}

Statement::Statement(Database& database, const char* sql)
    : database_{&database}, statement_{nullptr, sqlite3_finalize} {
  sqlite3_stmt* statement = nullptr;
  database.check(sqlite3_prepare_v2(database.connection_.get(), sql, -1, &statement, nullptr));
  statement_.reset(statement);
}

bool Statement::next() {
  const int result = sqlite3_step(statement_.get());
  database_->check(result);
  return result == SQLITE_ROW;
}

std::int64_t Statement::integer(int column) const {
  return sqlite3_column_int64(statement_.get(), column);
}

double Statement::real(int column) const { return sqlite3_column_double(statement_.get(), column); }

std::string Statement::text(int column) const {
  const std::span<const std::uint8_t> bytes = blob(column);
  return {bytes.begin(), bytes.end()};
}

std::span<const std::uint8_t> Statement::blob(int column) const {
  const void* bytes = sqlite3_column_blob(statement_.get(), column);
  return {static_cast<const std::uint8_t*>(bytes),
          static_cast<std::size_t>(sqlite3_column_bytes(statement_.get(), column))};
}

void Statement::reset() { sqlite3_reset(statement_.get()); }

void Statement::bind(int position, double value) {
  database_->check(sqlite3_bind_double(statement_.get(), position, value));
}

void Statement::bind(int position, std::string_view value) {
  // A null pointer would bind NULL.
  database_->check(sqlite3_bind_text64(statement_.get(), position,
                                       value.empty() ? "" : value.data(), value.size(),
                                       SQLITE_TRANSIENT, SQLITE_UTF8));
}

void Statement::bind(int position, std::span<const std::uint8_t> value) {
  database_->check(value.empty() ? sqlite3_bind_zeroblob(statement_.get(), position, 0)
                                 : sqlite3_bind_blob64(statement_.get(), position, value.data(),
                                                       value.size(), SQLITE_TRANSIENT));
}

void Statement::bind_integer(int position, std::int64_t value) {
  database_->check(sqlite3_bind_int64(statement_.get(), position, value));
}

std::filesystem::path set_aside(const std::filesystem::path& file) {
  std::string aside;
  int number = 0;
  do {
    aside = file.string() + ".corrupt-" + std::to_string(++number);
  } while (std::filesystem::exists(aside) || std::filesystem::exists(aside + "-wal"));
  // The logs go first: left behind, they would be deleted when the new file is made.
  for (const char* suffix : {"-wal", "-journal", "-shm", ""}) {
    if (std::filesystem::exists(file.string() + suffix)) {
      std::filesystem::rename(file.string() + suffix, aside + suffix);
    }
  }
  return aside;
}

}  // namespace cabinetd
