#include "daemon/history/sample_cursor.hpp"

#include <algorithm>

namespace cabinetd::history {
namespace {

constexpr int rows_in_a_piece = 250;

}  // namespace

SampleCursor::SampleCursor(Database& database, const PackTable& packs, const Frames& unwritten,
                           std::deque<Segment> segments, std::optional<std::string> pack_id)
    : database_{database},
      packs_{packs},
      unwritten_{unwritten},
      segments_{std::move(segments)},
      pack_id_{std::move(pack_id)} {
  for (const auto& [number, pack] : packs) {
    if (!pack_id_) {
      highest_pack_ = number;
    } else if (pack.id == *pack_id_) {
      lowest_pack_ = highest_pack_ = number;
    }
  }
}

std::vector<StoredSample> SampleCursor::next() {
  std::vector<StoredSample> piece;
  while (piece.empty() && !segments_.empty()) {
    const Segment& segment = segments_.front();
    std::int64_t stored_end_s = segment.end_s;
    const auto first = unwritten_.lower_bound({segment.step_s, {segment.stretch, segment.from_s}});
    if (first != unwritten_.end() && first->first.step_s == segment.step_s &&
        first->first.start.stretch == segment.stretch) {
      stored_end_s = std::min(stored_end_s, first->first.start.time_s);
    }
    read_stored(segment, stored_end_s, piece);
    if (piece.empty()) {
      read_unwritten(segment, piece);
      segments_.pop_front();
      last_time_and_pack_.reset();
    }
  }
  return piece;
}

void SampleCursor::read_stored(const Segment& segment, std::int64_t end_s,
                               std::vector<StoredSample>& piece) {
  const auto [after_s, after_pack] = last_time_and_pack_.value_or(std::pair{segment.from_s, -1});
  Statement row{database_,
                "SELECT time_s, pack, numbers FROM samples WHERE step_s = ? AND stretch = ? "
                "AND (time_s, pack) > (?, ?) AND time_s < ? AND +pack BETWEEN ? AND ? "
                "ORDER BY time_s, pack LIMIT ?"};
  row.with(segment.step_s, segment.stretch, after_s, after_pack, end_s, lowest_pack_, highest_pack_,
           rows_in_a_piece);
  while (row.next()) {
    last_time_and_pack_ = {row.integer(0), row.integer(1)};
    if (const auto pack = packs_.find(row.integer(1)); pack != packs_.end()) {
      piece.push_back({segment.step_s,
                       {segment.stretch, row.integer(0)},
                       &pack->second,
                       decode_sample(row.blob(2))});
    }
  }
}

void SampleCursor::read_unwritten(const Segment& segment, std::vector<StoredSample>& piece) const {
  const auto end = unwritten_.lower_bound({segment.step_s, {segment.stretch, segment.end_s}});
  for (auto each = unwritten_.lower_bound({segment.step_s, {segment.stretch, segment.from_s}});
       each != end; ++each) {
    for (const FrameRow& row : *each->second) {
      if (pack_id_ ? row.pack.id == *pack_id_ : !row.pack.id.empty()) {
        piece.push_back({segment.step_s, each->first.start, &row.pack, decode_sample(row.sample)});
      }
    }
  }
}

}  // namespace cabinetd::history
