#include "daemon/buses/stock/stock_poller.hpp"

#include <map>
#include <utility>

#include "daemon/buses/stock/pack_memory.hpp"
#include "daemon/buses/stock/pack_roster.hpp"
#include "daemon/buses/stock/stock_bus.hpp"
#include "daemon/buses/stock/stock_listener.hpp"
#include "daemon/buses/stock/sweep_planner.hpp"
#include "daemon/log/log.hpp"

namespace cabinetd {
namespace {

using namespace std::chrono_literals;

constexpr Duration other_master_remembered = 30s;
/// An adapter that USB resets is back within this time, and its packs have not changed.
constexpr Duration longest_adapter_glitch = 2s;

/// What has been learnt of the pack at one address since it last began to answer.
struct Pack {
  int form = 0;         ///< Of the request that it answers.
  std::string problem;  ///< Why it is not live although it replies.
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
        line_{std::move(line)},
        roster_{bus_number, config.addresses, claims},
        planner_{*variant_, config.addresses} {}

  void connect() override {
    line_->open(baud_);
    bus_.emplace(*line_, *variant_, baud_);
    planner_.restart(line_->now());
  }

  void disconnect() override {
    bus_.reset();
    line_->close();
    turn_.reset();
    packs_.clear();
    gone_since_ = gone_since_.value_or(line_->now());
    if (line_->now() - *gone_since_ >= longest_adapter_glitch) {
      roster_.lose_all();
    }
    other_master_ = false;
  }

  void step() override {
    if (const Instant now = line_->now(); !planner_.sweep_over()) {
      if (bus_->wait_for_quiet()) {
        ask();
      }
    } else if (planner_.rest(now) > 0s) {
      bus_->listen(planner_.rest(now));
    } else {
      planner_.plan_sweep(now, [this](int address) { return bus_->take_straggler(address); });
    }
    watch_for_other_master();
  }

  [[nodiscard]] BusSnapshot snapshot() const override {
    BusSnapshot snapshot{.packs = roster_.packs(),
                         .first_sweep_done = planner_.first_sweep_done(),
                         .reading_lifetime = planner_.reading_lifetime()};
    snapshot.warnings.set(Condition::foreign_bus_master, other_master_);
    for (const auto& [address, pack] : packs_) {
      if (!pack.problem.empty() && !roster_.knows(address)) {
        snapshot.unknown_packs.push_back({roster_.place_of(address)});
      }
    }
    return snapshot;
  }

  void forget(const std::string& id) override { roster_.forget(id); }

 private:
  Pack& pack() { return packs_[turn_->address]; }

  Turn next_turn() {
    const int address = planner_.next();
    if (planner_.is_live(address)) {
      return {.address = address, .began = line_->now(), .form = packs_[address].form};
    }
    return {.address = address,
            .began = line_->now(),
            .form = usual_form_,
            .forms_left = variant_->protocol->request_forms() - 1};
  }

  void ask() {
    if (!turn_) {
      turn_ = next_turn();
    }
    const StockQuery& query = queries_[turn_->query];
    const bool opens_turn = turn_->query == 0;
    const bool in_reading = query.cadence <= Cadence::if_answered;
    const bool required = is_required(query);
    const bool on_spec = opens_turn && planner_.searching() && !planner_.is_live(turn_->address);
    const Duration timeout = on_spec ? bus_->searching_timeout() : variant_->timing.reply_timeout;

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

  bool is_required(const StockQuery& query) {
    return query.cadence == Cadence::always ||
           (query.cadence == Cadence::if_answered && pack().memory.has_answered(query.command));
  }

  void note_extra(const StockQuery& query, const Exchange& exchange, Instant asked_at) {
    const Instant now = line_->now();
    extras_.spend(asked_at - variant_->timing.pause, now);
    if (exchange.state() == Exchange::State::answered) {
      pack().memory.answered(query, exchange.draft().reading, now);
      worth_asking_[query.command] = true;
    } else {
      pack().memory.unanswered(query.command, now);
      worth_asking_.try_emplace(query.command, !exchange.open());
    }
  }

  bool wants(const StockQuery& query) {
    if (is_required(query)) {
      return true;
    }
    // A pack's first reading waits for its name and its limits, unless asking for them has cost a
    // timeout on this bus and never had an answer.
    const auto worth = worth_asking_.find(query.command);
    const bool can_wait =
        query.cadence == Cadence::settings && turn_->draft.reading.max_current.charge;
    if (pack().memory.never_asked(query.command) && !can_wait &&
        (worth == worth_asking_.end() || worth->second)) {
      return true;
    }
    const Instant now = line_->now();
    return !planner_.searching() && extras_.allows(now) && pack().memory.is_due(query.command, now);
  }

  void go_on() {
    while (++turn_->query < queries_.size()) {
      if (wants(queries_[turn_->query])) {
        return;
      }
    }
    pack().form = usual_form_ = turn_->form;
    pack().problem.clear();
    pack().memory.complete(turn_->draft.reading, line_->now());
    roster_.publish(turn_->address, std::move(turn_->draft), turn_->current_asked_at);
    gone_since_.reset();
    planner_.succeeded(line_->now());
    turn_.reset();
  }

  void fail_turn(std::string problem) {
    planner_.failed(turn_->began, line_->now(), turn_->query > 0 || bus_->bytes_heard() > 0);
    if (!planner_.is_live(turn_->address)) {
      if (problem.empty() && turn_->query > 0) {
        problem =
            fmt::format("the pack does not answer command {:02X}", queries_[turn_->query].command);
      }
      if (!problem.empty() && pack().problem.empty()) {
        log::warning("bus {}, address {}: {}", bus_number_, turn_->address, problem);
      }
      pack() = {.problem = std::move(problem)};  // Another may be there when it next answers.
      roster_.lose(turn_->address);
    }
    turn_.reset();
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
  std::unique_ptr<Line> line_;
  std::optional<StockBus> bus_;
  PackRoster roster_;
  SweepPlanner planner_;

  std::map<int, Pack> packs_;  ///< By address.
  std::optional<Turn> turn_;
  int usual_form_ = 0;
  Ration extras_;                     ///< For commands that are not part of every reading.
  std::map<int, bool> worth_asking_;  ///< By command.
  bool other_master_ = false;
  std::optional<Instant> gone_since_;  ///< The device failed, and no pack has been read since.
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
  return make_stock_poller(config, bus_number, make_port_line(config.port), claims);
}

}  // namespace cabinetd
