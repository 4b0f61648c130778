#pragma once

#include <functional>
#include <map>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "daemon/history/batch.hpp"
#include "daemon/history/ration.hpp"
#include "daemon/history/subject.hpp"
#include "daemon/history/trip_record.hpp"

namespace cabinetd::history {

/// Finds the events in a run of control steps. Pure: time is passed in.
///
/// A beginning is always told at once. It is the ends that are rationed, so a condition that flaps
/// stands as one, and its end says how often it came back.
class EventWatch {
 public:
  /// Gets each event, with the moment at which it happened.
  using Teller = std::function<void(Entry, Instant)>;

  explicit EventWatch(Teller tell) : tell_{std::move(tell)} {}

  void observe(const CabinetState& cabinet, const Subjects& packs);
  /// Takes on what an earlier run left standing, so that it gets its end and no second beginning.
  void resume(std::span<const Standing> standing);
  [[nodiscard]] std::vector<Standing> standing() const;
  /// Whether standing() has changed since the last call.
  bool take_change() { return std::exchange(changed_, false); }

 private:
  struct Course {
    Ration ends;
    std::optional<Instant> ended_at;
    int repeats = 0;
  };

  /// A pack, or with an empty ID the cabinet.
  struct Watched {
    KnownPack pack;
    bool listed = false;      ///< In this run.
    bool introduced = false;  ///< The log has told of its coming.
    std::map<Severity, ConditionSet> told;
    std::map<std::pair<Severity, Condition>, Course> courses;
    LastMinute last_minute;
    /// A pack tells of a trip before its cells are read, so the next reading joins the record. The
    /// event does not wait for it, because the gateway may be about to lose its power.
    std::set<Instant> trips_to_extend;
  };

  struct Reason {
    std::string told;  ///< Without its figures, as is `latest`.
    std::string latest;
    Instant latest_since;
    Ration changes{10, std::chrono::minutes{15}};
  };

  Watched& watched(std::string_view id);
  void watch_pack(Watched& subject, const PackState& pack);
  void extend_trips(Watched& subject);
  void watch_departures(const Subjects& packs);
  void watch_reason(const CabinetState& cabinet, Direction direction);
  /// Only the conditions in `knowable` can be seen to end.
  void follow(Watched& subject, Severity severity, ConditionSet active, ConditionSet knowable);
  static Course& course_of(Watched& subject, Severity severity, Condition condition);
  void tell_beginning(Watched& subject, Severity severity, Condition condition);
  void tell_end(Watched& subject, Severity severity, Condition condition);
  void tell_of_pack(const Watched& subject, const char* kind, const char* words);

  Teller tell_;
  std::map<std::string, Watched, std::less<>> watched_;
  PerDirection<Reason> reasons_;
  std::optional<Instant> first_step_at_;
  Instant now_;
  bool changed_ = false;
};

}  // namespace cabinetd::history
