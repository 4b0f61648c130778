#include "daemon/storage/state_store.hpp"

#include <cstdlib>
#include <utility>

#include "daemon/storage/database.hpp"

namespace cabinetd {
namespace {

namespace fs = std::filesystem;

constexpr int schema_version = 1;
constexpr std::chrono::seconds retry_after{10};

/// Opens the file inside a transaction, which closing it rolls back.
Database begin(const fs::path& file) {
  std::error_code told_by_the_open;
  fs::create_directories(file.parent_path(), told_by_the_open);
  Database database{file};
  database.run("BEGIN");
  const int version = std::stoi(database.run("PRAGMA user_version").at(0).at(0));
  if (version > schema_version) {
    throw DatabaseError{
        fmt::format("it has version {}, from a newer cabinetd, and is left as it is", version),
        false};
  }
  if (version == 0) {
    database.run(
        "CREATE TABLE roster (port TEXT NOT NULL, id TEXT NOT NULL, address INTEGER NOT NULL, "
        "PRIMARY KEY (port, id), UNIQUE (port, address))");
    database.run("CREATE TABLE facts (key TEXT PRIMARY KEY NOT NULL, value TEXT NOT NULL)");
    database.run(fmt::format("PRAGMA user_version = {}", schema_version).c_str());
  }
  return database;
}

bool could_set_aside(const fs::path& file) {
  try {
    log::warning("{} is corrupt; it is kept as {} and a new one is begun", file.string(),
                 set_aside(file).string());
    return true;
  } catch (const fs::filesystem_error&) {
    return false;
  }
}

}  // namespace

template <typename Action>
bool StateStore::attempt(Action action) {
  try {
    action();
    outage_.ended();
    return true;
  } catch (const DatabaseError& error) {
    if (error.corrupt() && could_set_aside(file_)) {
      const std::scoped_lock lock{mutex_};
      unwritten_ = contents_;
    } else {
      outage_.began(
          fmt::format("{}; control goes on, but a restart may forget its state", error.what()));
    }
    return false;
  }
}

StateStore::StateStore(fs::path file) : file_{std::move(file)}, outage_{file_.string()} {
  attempt([this] { load(); });
  failing_ = outage_.active();
  writer_ = std::jthread{[this](const std::stop_token& stop) { write_changes(stop); }};
}

std::optional<std::string> StateStore::recall(const std::string& key) const {
  const std::scoped_lock lock{mutex_};
  const auto found = contents_.facts.find(key);
  return found == contents_.facts.end() ? std::nullopt : found->second;
}

void StateStore::remember(const std::string& key, const std::optional<std::string>& value) {
  const std::scoped_lock lock{mutex_};
  if (std::exchange(contents_.facts[key], value) != value) {
    unwritten_.facts[key] = value;
    changed_.notify_all();
  }
}

std::vector<RosterEntry> StateStore::roster(const std::string& port) const {
  const std::scoped_lock lock{mutex_};
  const auto found = contents_.rosters.find(port);
  return found == contents_.rosters.end() ? std::vector<RosterEntry>{} : found->second;
}

void StateStore::save_roster(const std::string& port, const std::vector<RosterEntry>& entries) {
  const std::scoped_lock lock{mutex_};
  if (std::exchange(contents_.rosters[port], entries) != entries) {
    unwritten_.rosters[port] = entries;
    changed_.notify_all();
  }
}

bool StateStore::flush(std::chrono::milliseconds timeout) {
  std::unique_lock lock{mutex_};
  const auto written = [this] { return !writing_ && unwritten_.empty(); };
  changed_.wait_for(lock, timeout, [&] { return written() || (failing_ && !writing_); });
  return written();
}

bool StateStore::failing() const {
  const std::scoped_lock lock{mutex_};
  return failing_;
}

void StateStore::load() {
  Database database = begin(file_);
  for (const Database::Row& row : database.run("SELECT key, value FROM facts")) {
    contents_.facts[row[0]] = row[1];
  }
  for (const Database::Row& row :
       database.run("SELECT port, id, CAST(address AS INTEGER) FROM roster ORDER BY address")) {
    contents_.rosters[row[0]].push_back(
        {row[1], static_cast<int>(std::strtol(row[2].c_str(), nullptr, 10))});
  }
  database.run("COMMIT");
}

void StateStore::write(const Contents& changes) {
  Database database = begin(file_);
  for (const auto& [key, value] : changes.facts) {
    if (value) {
      database.run("INSERT OR REPLACE INTO facts VALUES (?, ?)", {key, *value});
    } else {
      database.run("DELETE FROM facts WHERE key = ?", {key});
    }
  }
  for (const auto& [port, entries] : changes.rosters) {
    database.run("DELETE FROM roster WHERE port = ?", {port});
    for (const RosterEntry& entry : entries) {
      database.run("INSERT INTO roster VALUES (?, ?, ?)",
                   {port, entry.id, std::to_string(entry.address)});
    }
  }
  database.run("COMMIT");
}

void StateStore::write_changes(const std::stop_token& stop) {
  std::unique_lock lock{mutex_};
  while (changed_.wait(lock, stop, [this] { return !unwritten_.empty(); })) {
    Contents changes = std::exchange(unwritten_, {});
    writing_ = true;
    lock.unlock();
    const bool written = attempt([&] { write(changes); });
    lock.lock();
    if (!written) {
      // Merging keeps what has changed again in the meantime.
      unwritten_.facts.merge(changes.facts);
      unwritten_.rosters.merge(changes.rosters);
    }
    writing_ = false;
    failing_ = outage_.active();
    changed_.notify_all();
    if (!written &&
        changed_.wait_for(lock, stop, retry_after, [&] { return stop.stop_requested(); })) {
      return;
    }
  }
}

}  // namespace cabinetd
