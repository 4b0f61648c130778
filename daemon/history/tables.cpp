#include "daemon/history/tables.hpp"

#include <boost/json/parse.hpp>
#include <boost/json/serialize.hpp>
#include <boost/json/value_from.hpp>

namespace cabinetd::history {

PackTable read_packs(Database& database) {
  PackTable packs;
  for (Statement row{database, "SELECT number, id, name FROM packs"}; row.next();) {
    packs[row.integer(0)] = {row.text(1), row.text(2)};
  }
  return packs;
}

Stretches read_stretches(Database& database) {
  Stretches stretches;
  for (Statement row{database, "SELECT id, first_s, end_s, shift_s FROM stretches"}; row.next();) {
    stretches[row.integer(0)] = {
        .first_s = row.integer(1), .end_s = row.integer(2), .shift_s = row.integer(3)};
  }
  return stretches;
}

std::map<std::int64_t, Moment> read_thinned(Database& database) {
  std::map<std::int64_t, Moment> thinned;
  for (Statement row{database, "SELECT step_s, stretch, time_s FROM thinned"}; row.next();) {
    thinned[row.integer(0)] = {row.integer(1), row.integer(2)};
  }
  return thinned;
}

Severity severity_named(std::string_view name) {
  for (const Severity severity : {Severity::warning, Severity::protection, Severity::alarm}) {
    if (name == name_of(severity)) {
      return severity;
    }
  }
  return Severity::info;
}

void insert_entry(Database& database, const Entry& entry, std::int64_t first_stretch) {
  const Event& event = entry.event;
  Statement{database, "INSERT INTO events VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?)"}.run(
      first_stretch + entry.stretch, entry.time_s, entry.routine, event.kind,
      name_of(event.severity), event.pack_id, event.pack_name, event.text,
      boost::json::serialize(boost::json::value_from(event.details)));
  if (!entry.trip_record.empty()) {
    Statement{database, "INSERT OR REPLACE INTO trips VALUES (last_insert_rowid(), ?)"}.run(
        entry.trip_record);
  }
}

std::map<std::string, std::string> decode_details(std::string_view text) {
  boost::json::parse_options options;
  options.allow_invalid_utf8 = true;
  boost::json::error_code error;
  const boost::json::value parsed = boost::json::parse(text, error, {}, options);
  std::map<std::string, std::string> details;
  if (const boost::json::object* object = parsed.if_object()) {
    for (const auto& member : *object) {
      if (const boost::json::string* value = member.value().if_string()) {
        details.emplace(member.key(), std::string_view{*value});
      }
    }
  }
  return details;
}

}  // namespace cabinetd::history
