#include "daemon/buses/stock/stock_poller.hpp"

#include <algorithm>
#include <deque>
#include <map>
#include <utility>

#include "daemon/buses/stock/pack_memory.hpp"
#include "daemon/buses/stock/pack_roster.hpp"
#include "daemon/buses/stock/stock_bus.hpp"
#include "daemon/buses/stock/stock_listener.hpp"
#include "daemon/log/log.hpp"

namespace cabinetd {
namespace {

using namespace std::chrono_literals;

constexpr int failures_until_silent = 3;
constexpr Duration shortest_lifetime = 5s;
constexpr Duration other_master_remembered = 30s;

/// Keeps some side work to a sixteenth of the bus's time.
class Ration {
 public:
  [[nodiscard]] bool allows(Instant now) const { return now >= next_at_; }
  void spend(Instant began, Instant now) { next_at_ = now + 15 * (now - began); }

 private:
  Instant next_at_;
};

struct Address {
  bool live = false;
  int failures = 0;
  int form = 0;  ///< Of the request that it last answered.
  Instant tried_at;
  std::string problem;  ///< Why a pack that replies is not live.
  PackMemory memory;
};

/// The exchanges that make one reading of one pack.
struct Turn {
  int address = 0;
  Instant began;
  int form = 0;
  int forms_left = 0;
  std::size_t query = 0;
  Instant current_asked_at;
  Draft draft;
};

class StockPoller final : public PackPoller {
 public:
  StockPoller(const BusConfig& config, int bus_number, std::unique_ptr<Line> line,
              SerialClaims& claims)
      : family_{&stock_family(config.protocol)},
        variant_{&stock_variant(*family_, config.variant)},
        queries_{variant_->protocol->queries()},
        baud_{config.baud},
        bus_number_{bus_number},
        one_pack_only_{config.addresses.empty() && variant_->ignores_address},
        line_{std::move(line)},
        roster_{bus_number, config.addresses, claims} {
    for (const int address : config.addresses) {
      addresses_[address];
    }
    if (config.addresses.empty()) {
      for (int address = variant_->lowest_address; address <= variant_->highest_searched();
           ++address) {
        addresses_[address];
      }
    }
  }

  void connect() override {
    line_->open(baud_);
    bus_.emplace(*line_, *variant_, baud_);
    searching_ = true;
    sweep_began_ = line_->now();
    for (const auto& [number, address] : addresses_) {
      sweep_.push_back(number);
    }
  }

  void disconnect() override {
    bus_.reset();
    line_->close();
    turn_.reset();
    sweep_.clear();
    roster_.lose_all();
    other_master_ = false;
    for (auto& [number, address] : addresses_) {
      address = {};
    }
  }

  void step() override {
    if (!turn_ && sweep_.empty()) {
      rest_or_plan_sweep();
    } else if (bus_->wait_for_quiet()) {
      if (!turn_) {
        begin_turn();
      }
      ask();
      longest_sweep_ = std::max(longest_sweep_, line_->now() - sweep_began_);
    }
    watch_for_other_master();
  }

  [[nodiscard]] BusSnapshot snapshot() const override {
    BusSnapshot snapshot{.packs = roster_.packs(), .first_sweep_done = first_sweep_done_};
    snapshot.warnings.set(Condition::foreign_bus_master, other_master_);
    snapshot.reading_lifetime = std::max(
        failures_until_silent * std::max<Duration>(longest_sweep_, variant_->timing.shortest_sweep),
        shortest_lifetime);
    for (const auto& [number, address] : addresses_) {
      if (!address.problem.empty() && !roster_.knows(number)) {
        snapshot.unknown_packs.push_back({roster_.place_of(number)});
      }
    }
    return snapshot;
  }

  void forget(const std::string& id) override { roster_.forget(id); }

 private:
  void rest_or_plan_sweep() {
    const Instant now = line_->now();
    if (const Duration rest = sweep_began_ + variant_->timing.shortest_sweep - now; rest > 0s) {
      bus_->listen(rest);
      return;
    }
    longest_sweep_ = now - std::exchange(sweep_began_, now);
    searching_ = false;
    for (const auto& [number, address] : addresses_) {
      if (bus_->take_straggler(number) || address.live) {
        sweep_.push_back(number);
      }
    }
    if (sweep_.empty() || probes_.allows(now)) {
      if (const std::optional<int> silent = next_to_probe()) {
        sweep_.push_back(*silent);
      }
    }
  }

  /// Packs that are missed take turns with addresses where none has ever been.
  std::optional<int> next_to_probe() {
    if (has_its_one_pack()) {
      const int only = roster_.packs().front().address;
      return sweep_.empty() ? std::optional{only} : std::nullopt;
    }
    probing_known_ = !probing_known_;
    const auto rank = [this](int number) {
      return std::pair{roster_.knows(number) != probing_known_, addresses_.at(number).tried_at};
    };
    std::optional<int> best;
    for (const auto& [number, address] : addresses_) {
      if (std::ranges::count(sweep_, number) == 0 && (!best || rank(number) < rank(*best))) {
        best = number;
      }
    }
    return best;
  }

  [[nodiscard]] bool has_its_one_pack() const { return one_pack_only_ && !roster_.packs().empty(); }

  void begin_turn() {
    const int number = sweep_.front();
    sweep_.pop_front();
    const Address& address = addresses_.at(number);
    turn_ = Turn{.address = number,
                 .began = line_->now(),
                 .form = address.live ? address.form : usual_form_,
                 .forms_left = address.live ? 0 : variant_->protocol->request_forms() - 1};
  }

  void ask() {
    const StockQuery& query = queries_[turn_->query];
    Address& address = addresses_.at(turn_->address);
    const bool opens_turn = turn_->query == 0;
    const bool in_reading = query.cadence <= Cadence::if_answered;
    const bool required = is_required(query, address);
    const Duration timeout =
        searching_ && opens_turn ? bus_->searching_timeout() : variant_->timing.reply_timeout;

    const Instant asked_at = line_->now();
    const Exchange exchange = bus_->ask({turn_->address, query.command, turn_->form, timeout},
                                        in_reading ? turn_->draft : Draft{});
    const bool answered = exchange.state() == Exchange::State::answered;
    if (opens_turn) {
      turn_->current_asked_at = asked_at;
    }
    if (answered && in_reading) {
      turn_->draft = exchange.draft();
    }
    if (!required) {
      note_extra(query, exchange, asked_at);
    }

    if (answered || !required) {
      go_on();
    } else if (opens_turn && turn_->forms_left-- > 0) {
      turn_->form = (turn_->form + 1) % variant_->protocol->request_forms();
    } else {
      fail_turn(exchange.problem());
    }
  }

  static bool is_required(const StockQuery& query, const Address& address) {
    return query.cadence == Cadence::always ||
           (query.cadence == Cadence::if_answered && address.memory.has_answered(query.command));
  }

  void note_extra(const StockQuery& query, const Exchange& exchange, Instant asked_at) {
    const Instant now = line_->now();
    PackMemory& memory = addresses_.at(turn_->address).memory;
    extras_.spend(asked_at - variant_->timing.pause, now);
    if (exchange.state() == Exchange::State::answered) {
      memory.answered(query, exchange.draft().reading, now);
      worth_asking_[query.command] = true;
    } else {
      memory.unanswered(query.command, now);
      worth_asking_.try_emplace(query.command, !exchange.open());
    }
  }

  [[nodiscard]] bool wants(const StockQuery& query) const {
    const Address& address = addresses_.at(turn_->address);
    if (is_required(query, address)) {
      return true;
    }
    // A pack's first reading waits for its name and its limits, unless that has cost a timeout on
    // this bus and never had an answer.
    const auto worth = worth_asking_.find(query.command);
    const bool can_wait =
        query.cadence == Cadence::settings && turn_->draft.reading.max_current.charge;
    if (address.memory.never_asked(query.command) && !can_wait &&
        (worth == worth_asking_.end() || worth->second)) {
      return true;
    }
    const Instant now = line_->now();
    return !searching_ && extras_.allows(now) && address.memory.is_due(query.command, now);
  }

  void go_on() {
    while (++turn_->query < queries_.size()) {
      if (wants(queries_[turn_->query])) {
        return;
      }
    }
    Address& address = addresses_.at(turn_->address);
    address.live = true;
    address.failures = 0;
    address.form = usual_form_ = turn_->form;
    address.problem.clear();
    address.memory.complete(turn_->draft.reading, line_->now());
    roster_.publish(turn_->address, std::move(turn_->draft), turn_->current_asked_at);
    if (one_pack_only_) {
      sweep_.clear();
    }
    end_turn();
  }

  void fail_turn(const std::string& problem) {
    Address& address = addresses_.at(turn_->address);
    if (!address.live) {
      probes_.spend(turn_->began, line_->now());
    } else if (++address.failures >= failures_until_silent) {
      address = {};  // Another pack may be there when it next answers.
      roster_.lose(turn_->address);
    }
    if (!address.live) {
      const std::string cause = problem.empty() && turn_->query > 0
                                    ? fmt::format("the pack does not answer command {:02X}",
                                                  queries_[turn_->query].command)
                                    : problem;
      if (!cause.empty() && address.problem.empty()) {
        log::warning("bus {}, address {}: {}", bus_number_, turn_->address, cause);
      }
      address.problem = cause;
    }
    end_turn();
  }

  void end_turn() {
    addresses_.at(turn_->address).tried_at = line_->now();
    turn_.reset();
    first_sweep_done_ = first_sweep_done_ || sweep_.empty();
  }

  void watch_for_other_master() {
    const std::optional<Instant> heard_at = bus_->other_master_at();
    const bool present = heard_at && line_->now() < *heard_at + other_master_remembered;
    if (present && !other_master_) {
      log::warning("bus {}: something else polls this bus, most likely a pack acting as master: {}",
                   bus_number_, family_->master_cure);
    }
    other_master_ = present;
  }

  const StockFamily* family_;
  const StockVariant* variant_;
  std::span<const StockQuery> queries_;
  int baud_;
  int bus_number_;
  bool one_pack_only_;
  std::unique_ptr<Line> line_;
  std::optional<StockBus> bus_;
  PackRoster roster_;
  std::map<int, Address> addresses_;

  std::deque<int> sweep_;  ///< The addresses still to have their turn.
  std::optional<Turn> turn_;
  Instant sweep_began_;
  Duration longest_sweep_{};  ///< Of this one and the last.
  bool searching_ = false;    ///< This sweep tries every address.
  bool first_sweep_done_ = false;

  Ration probes_;  ///< For silent addresses.
  Ration extras_;  ///< For commands that are not part of every reading.
  bool probing_known_ = false;
  int usual_form_ = 0;
  std::map<int, bool> worth_asking_;
  bool other_master_ = false;
};

}  // namespace

std::unique_ptr<PackPoller> make_stock_poller(const BusConfig& config, int bus_number,
                                              std::unique_ptr<Line> line, SerialClaims& claims) {
  if (stock_variant(stock_family(config.protocol), config.variant).listens) {
    return make_stock_listener(config, bus_number, std::move(line), claims);
  }
  return std::make_unique<StockPoller>(config, bus_number, std::move(line), claims);
}

std::unique_ptr<PackPoller> make_stock_poller(const BusConfig& config, int bus_number) {
  static SerialClaims claims;
  return make_stock_poller(config, bus_number, make_serial_line(config.port), claims);
}

}  // namespace cabinetd
