#pragma once

#include <cstdint>
#include <map>
#include <string_view>

#include "daemon/history/batch.hpp"
#include "daemon/storage/database.hpp"

/// The tables that several parts read or write.
namespace cabinetd::history {

/// By their numbers. Number 0 is the cabinet, whose ID is empty.
using PackTable = std::map<std::int64_t, KnownPack>;

PackTable read_packs(Database& database);
Stretches read_stretches(Database& database);
/// For each step, the moment before which its samples have been deleted.
std::map<std::int64_t, Moment> read_thinned(Database& database);

Severity severity_named(std::string_view name);
/// `first_stretch` is the database's number for the entry's stretch 0.
void insert_entry(Database& database, const Entry& entry, std::int64_t first_stretch);
std::map<std::string, std::string> decode_details(std::string_view text);

}  // namespace cabinetd::history
