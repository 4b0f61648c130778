#include "daemon/history/store.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "daemon/history/examination.hpp"
#include "daemon/history/schema.hpp"
#include "daemon/history/tables.hpp"

namespace cabinetd::history {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t events_between_trims = 200;
constexpr std::int64_t events_searched_for_trips = 1000;  // The table has no index.

// Debian's SQLite overwrites what is deleted, which would write every sample twice more.
constexpr const char* writer_settings = R"(
PRAGMA journal_mode = WAL;
PRAGMA synchronous = FULL;
PRAGMA secure_delete = OFF;
PRAGMA wal_autocheckpoint = 4000;
PRAGMA journal_size_limit = 8000000;
PRAGMA temp_store = MEMORY;
PRAGMA cache_size = -512;
)";

bool has_bytes(const fs::path& file) {
  std::error_code error;
  return fs::file_size(file, error) > 0 && !error;
}

Database open_for_writing(const fs::path& file) {
  // SQLite would take the file for a new one, and delete the log.
  std::error_code error;
  if (fs::exists(file, error) && !has_bytes(file) && has_bytes(file.string() + "-wal")) {
    throw DatabaseError{"it is empty, but its log is not", true};
  }
  return Database{file};
}

}  // namespace

Store::Store(const fs::path& file, std::string boot_id, const Energy& least_totals)
    : database_{open_for_writing(file)},
      boot_id_{std::move(boot_id)},
      events_since_trim_{events_between_trims} {
  // Each transaction rewrites some twenty pages beside its own rows, so small ones spare the card.
  database_.run("PRAGMA page_size = 1024");
  migrate(database_, migrations());
  database_.run_script(writer_settings);
  Statement row{database_,
                "SELECT (SELECT max(id) FROM stretches), max(charged_kwh), max(discharged_kwh) "
                "FROM totals"};
  row.next();
  first_stretch_ = row.integer(0) + 1;
  totals_ = {std::max(row.real(1), least_totals.charged_kwh),
             std::max(row.real(2), least_totals.discharged_kwh)};
}

std::vector<Standing> Store::standing() {
  std::vector<Standing> all;
  for (Statement row{database_, "SELECT pack_id, pack_name, severity, condition FROM standing"};
       row.next();) {
    all.push_back({{row.text(0), row.text(1)}, severity_named(row.text(2)), row.text(3)});
  }
  return all;
}

void Store::write(const Batch& batch) {
  Energy totals = totals_;
  database_.transact([&] {
    write_stretches(batch.stretches);
    write_frames(batch.frames);
    for (const Entry& entry : batch.entries) {
      if (entry.extends_trips) {
        extend_trips(entry);
        continue;
      }
      if (!entry.event.pack_id.empty()) {
        number_of({entry.event.pack_id, entry.event.pack_name});
      }
      insert_entry(database_, entry, first_stretch_);
    }
    if (batch.standing) {
      write_standing(*batch.standing);
    }
    Statement add{database_,
                  "INSERT INTO energy VALUES (?1, ?2, ?3, ?4) ON CONFLICT DO UPDATE "
                  "SET charged_kwh = charged_kwh + ?3, discharged_kwh = discharged_kwh + ?4"};
    for (const auto& [hour, energy] : batch.energy) {
      add.run(first_stretch_ + hour.stretch, hour.time_s, energy.charged_kwh,
              energy.discharged_kwh);
      totals += energy;
    }
    Statement{database_, "UPDATE totals SET charged_kwh = ?, discharged_kwh = ?"}.run(
        totals.charged_kwh, totals.discharged_kwh);
  });
  totals_ = totals;
  events_since_trim_ += batch.entries.size();
}

void Store::keep_house() {
  const Stretches stretches = read_stretches(database_);
  database_.transact([&] {
    examine_new_days(database_, stretches);
    thin_samples(stretches);
    if (events_since_trim_ >= events_between_trims) {
      trim_events();
    }
  });
}

void Store::verify() {
  database_.run_script("PRAGMA shrink_memory");  // Cached pages would hide the damage.
  if (database_.run("PRAGMA quick_check(1)").at(0).at(0) != "ok") {
    throw DatabaseError{"database disk image is malformed", true};
  }
}

void Store::write_stretches(const Stretches& stretches) {
  Statement write{database_,
                  "INSERT INTO stretches VALUES (?1, ?2, ?3, ?4, ?5, 0, ?6) "
                  "ON CONFLICT DO UPDATE SET end_s = ?5, trusted = ?6"};
  // Stretches of one boot share the monotonic clock, so a better date for one dates them all.
  Statement correct{database_,
                    "UPDATE stretches SET shift_s = CAST(round(?3 - booted_s) AS INTEGER) "
                    "WHERE id < ?1 AND NOT trusted AND boot = ?2 AND (boot != '' OR id >= ?4) "
                    "AND NOT EXISTS (SELECT 1 FROM stretches WHERE id = ?1)"};
  Statement confirm{
      database_,
      "UPDATE stretches SET trusted = 1 WHERE NOT trusted AND boot = ? AND boot != '' "
      "AND id < ?"};
  for (const auto& [number, stretch] : stretches) {
    const std::int64_t id = first_stretch_ + number;
    if (stretch.plausible) {
      correct.run(id, boot_id_, stretch.booted_s, first_stretch_);
    }
    if (stretch.trusted) {
      confirm.run(boot_id_, id);
    }
    write.run(id, boot_id_, stretch.booted_s, stretch.first_s, stretch.end_s, stretch.trusted);
  }
}

void Store::write_frames(const Frames& frames) {
  Statement insert{database_, "INSERT OR REPLACE INTO samples VALUES (?, ?, ?, ?, ?)"};
  std::map<std::string_view, std::pair<std::string_view, std::int64_t>> names_and_numbers;
  for (const auto& [key, frame] : frames) {
    for (const FrameRow& row : *frame) {
      const auto [known, is_new] = names_and_numbers.try_emplace(row.pack.id);
      auto& [name, number] = known->second;
      if (is_new || name != row.pack.name) {
        name = row.pack.name;
        number = number_of(row.pack);
      }
      insert.run(key.step_s, first_stretch_ + key.start.stretch, key.start.time_s, number,
                 row.sample);
    }
  }
}

void Store::extend_trips(const Entry& entry) {
  Statement{database_,
            "UPDATE trips SET numbers = CAST(numbers || ? AS BLOB) WHERE event IN "
            "(SELECT id FROM events WHERE id > (SELECT max(id) FROM events) - ? "
            "AND stretch = ? AND time_s = ? AND pack_id = ?)"}
      .run(entry.trip_record, events_searched_for_trips, first_stretch_ + entry.stretch,
           entry.time_s, entry.event.pack_id);
}

void Store::write_standing(const std::vector<Standing>& standing) {
  database_.run("DELETE FROM standing");
  Statement insert{database_, "INSERT INTO standing VALUES (?, ?, ?, ?)"};
  for (const Standing& each : standing) {
    insert.run(each.pack.id, each.pack.name, name_of(each.severity), each.condition);
  }
}

std::int64_t Store::number_of(const KnownPack& pack) {
  Statement{database_,
            "INSERT INTO packs VALUES (NULL, ?1, ?2) "
            "ON CONFLICT DO UPDATE SET name = ?2 WHERE name != ?2 AND ?2 != ''"}
      .run(pack.id, pack.name);
  Statement row{database_, "SELECT number FROM packs WHERE id = ?"};
  if (!row.with(pack.id).next()) {
    throw DatabaseError{"its table of packs is damaged", true};
  }
  return row.integer(0);
}

void Store::thin_samples(const Stretches& stretches) {
  std::map<std::int64_t, Moment> thinned = read_thinned(database_);
  for (const Tier& tier : tiers) {
    std::optional<Moment> cut = look_back(stretches, tier.kept_s);
    if (!cut) {
      return;
    }
    // On a boundary of every tier, so that the next one takes over with no gap and no overlap.
    cut->time_s = round_down(cut->time_s, tiers.back().step_s);
    if (*cut > thinned[tier.step_s]) {
      Statement{database_, "DELETE FROM samples WHERE step_s = ? AND (stretch, time_s) < (?, ?)"}
          .run(tier.step_s, cut->stretch, cut->time_s);
      Statement{database_, "INSERT OR REPLACE INTO thinned VALUES (?, ?, ?)"}.run(
          tier.step_s, cut->stretch, cut->time_s);
    }
  }
}

void Store::trim_events() {
  Statement trim{database_,
                 "DELETE FROM events WHERE routine = ?1 AND id <= "
                 "(SELECT id FROM events WHERE routine = ?1 ORDER BY id DESC LIMIT 1 OFFSET ?2)"};
  trim.run(true, most_events);
  trim.run(false, most_events);
  Statement{database_,
            "DELETE FROM trips WHERE event NOT IN (SELECT id FROM events) OR event <= "
            "(SELECT event FROM trips ORDER BY event DESC LIMIT 1 OFFSET ?)"}
      .run(most_trip_records);
  // A daemon that keeps failing at its start leaves empty stretches.
  Statement{database_,
            "DELETE FROM stretches WHERE end_s = first_s AND id < ? "
            "AND id NOT IN (SELECT stretch FROM events)"}
      .run(first_stretch_);
  events_since_trim_ = 0;
}

}  // namespace cabinetd::history
