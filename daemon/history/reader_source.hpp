#pragma once

#include <filesystem>
#include <functional>

#include "daemon/history/reader.hpp"
#include "daemon/history/tables.hpp"

namespace cabinetd {

/// A reader's connection, and its view of what there was when it was opened.
struct HistoryReader::Source {
  /// `first_stretch` is the database's number for the stretch 0 of `pending`.
  Source(const std::filesystem::path& file, const history::Batch& pending,
         std::int64_t first_stretch, std::function<void()> on_corruption);

  Database database;
  history::PackTable packs;
  history::Stretches stretches;
  history::Frames unwritten;
};

}  // namespace cabinetd
