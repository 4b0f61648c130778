#include "daemon/history/schema.hpp"

#include <array>

#include <fmt/core.h>

namespace cabinetd::history {
namespace {

// docs/history.md explains the columns. No table has an index beside its key, since each would
// cost the card another page in every transaction.
constexpr const char* version_1 = R"(
CREATE TABLE stretches (
  id INTEGER PRIMARY KEY, boot TEXT NOT NULL, booted_s REAL NOT NULL, first_s INTEGER NOT NULL,
  end_s INTEGER NOT NULL, shift_s INTEGER NOT NULL, trusted INTEGER NOT NULL);
CREATE TABLE packs (number INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE, name TEXT NOT NULL);
INSERT INTO packs VALUES (0, '', '');
CREATE TABLE samples (
  step_s INTEGER, stretch INTEGER, time_s INTEGER, pack INTEGER, numbers BLOB NOT NULL,
  PRIMARY KEY (step_s, stretch, time_s, pack)) WITHOUT ROWID;
CREATE TABLE thinned (
  step_s INTEGER PRIMARY KEY, stretch INTEGER NOT NULL, time_s INTEGER NOT NULL);
CREATE TABLE energy (
  stretch INTEGER, time_s INTEGER, charged_kwh REAL NOT NULL, discharged_kwh REAL NOT NULL,
  PRIMARY KEY (stretch, time_s)) WITHOUT ROWID;
CREATE TABLE totals (charged_kwh REAL NOT NULL, discharged_kwh REAL NOT NULL);
INSERT INTO totals VALUES (0, 0);
CREATE TABLE events (
  id INTEGER PRIMARY KEY, stretch INTEGER NOT NULL, time_s REAL NOT NULL, routine INTEGER NOT NULL,
  kind TEXT NOT NULL, severity TEXT NOT NULL, pack_id TEXT NOT NULL, pack_name TEXT NOT NULL,
  text TEXT NOT NULL, details TEXT NOT NULL);
CREATE TABLE trips (event INTEGER PRIMARY KEY, numbers BLOB NOT NULL);
CREATE TABLE standing (
  pack_id TEXT NOT NULL, pack_name TEXT NOT NULL, severity TEXT NOT NULL, condition TEXT NOT NULL);
CREATE TABLE days (id INTEGER PRIMARY KEY, stretch INTEGER NOT NULL, end_s INTEGER NOT NULL);
CREATE TABLE health (
  pack INTEGER NOT NULL, day INTEGER NOT NULL, numbers BLOB NOT NULL, PRIMARY KEY (pack, day));
CREATE TABLE findings (
  pack INTEGER NOT NULL, kind INTEGER NOT NULL, cell INTEGER NOT NULL, context INTEGER NOT NULL,
  usual REAL NOT NULL, recent REAL NOT NULL);
)";

constexpr std::array released_scripts{version_1};

std::size_t version_of(Database& database, std::size_t newest_known) {
  const auto version =
      static_cast<std::uint32_t>(std::stoll(database.run("PRAGMA user_version").at(0).at(0)));
  if (version > newest_known) {
    throw DatabaseError{
        fmt::format("it has version {}, from a newer cabinetd, and is left as it is", version),
        false};
  }
  return version;
}

}  // namespace

std::span<const char* const> migrations() { return released_scripts; }

void migrate(Database& database, std::span<const char* const> scripts) {
  const std::size_t version = version_of(database, scripts.size());
  if (version == scripts.size()) {
    return;
  }
  database.transact([&] {
    for (const char* script : scripts.subspan(version)) {
      database.run_script(script);
    }
    database.run(fmt::format("PRAGMA user_version = {}", scripts.size()).c_str());
  });
}

}  // namespace cabinetd::history
