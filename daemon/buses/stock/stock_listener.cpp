#include "daemon/buses/stock/stock_listener.hpp"

#include <algorithm>
#include <map>
#include <utility>

#include "daemon/buses/stock/pack_roster.hpp"
#include "daemon/buses/stock/stock_bus.hpp"
#include "daemon/log/log.hpp"

namespace cabinetd {
namespace {

using namespace std::chrono_literals;

/// Time enough for a master to go round sixteen packs.
constexpr Duration longest_round = 15s;
constexpr Duration shortest_overheard_lifetime = 10s;

class StockListener final : public PackPoller {
 public:
  StockListener(const BusConfig& config, int bus_number, std::unique_ptr<Line> line,
                SerialClaims& claims)
      : protocol_{stock_variant(stock_family(config.protocol), config.variant).protocol},
        listed_{config.addresses},
        baud_{config.baud},
        bus_number_{bus_number},
        line_{std::move(line)},
        receiver_{*protocol_},
        roster_{bus_number, config.addresses, claims} {}

  void connect() override {
    line_->open(baud_);
    connected_at_ = line_->now();
  }

  void disconnect() override {
    line_->close();
    receiver_.reset();
    request_.reset();
    packs_.clear();
    roster_.lose_all();
  }

  void step() override {
    for (StockMessage& message : receiver_.feed(line_->read(short_wait))) {
      if (message.is_request) {
        request_ = std::move(message);
      } else {
        hear_reply(message);
        request_.reset();
      }
    }
    const Instant now = line_->now();
    for (auto& [address, pack] : packs_) {
      if (pack.read_at && now > *pack.read_at + lifetime()) {
        pack.read_at.reset();
        roster_.lose(address);
      }
    }
    if (!first_round_done_ && now > connected_at_ + longest_round) {
      first_round_done_ = true;
      if (packs_.empty()) {
        log::warning("bus {}: no pack is polling this bus. Remove `variant: listen` to poll it",
                     bus_number_);
      }
    }
  }

  [[nodiscard]] BusSnapshot snapshot() const override {
    return {.packs = roster_.packs(),
            .first_sweep_done = first_round_done_,
            .reading_lifetime = lifetime()};
  }

  void forget(const std::string& id) override { roster_.forget(id); }

 private:
  struct Overheard {
    StockMessage request;
    StockMessage reply;
    Instant at;
  };

  struct Pack {
    std::map<int, Overheard> replies;  ///< By command, since its last reading.
    std::optional<Instant> read_at;
  };

  [[nodiscard]] Duration lifetime() const {
    return std::max(3 * round_.value_or(longest_round), shortest_overheard_lifetime);
  }

  void hear_reply(const StockMessage& reply) {
    if (!reply.address || (!listed_.empty() && std::ranges::count(listed_, *reply.address) == 0)) {
      return;
    }
    // A reply whose request was not heard is known by its layout.
    std::optional<Exchange> exchange;
    if (request_ && request_->address == reply.address) {
      exchange.emplace(*protocol_, *request_).hear(reply);
    } else {
      exchange = guess_exchange(*protocol_, {&reply, 1});
    }
    if (exchange && exchange->state() == Exchange::State::answered) {
      Pack& pack = packs_[*reply.address];
      pack.replies[*exchange->request().command] = {exchange->request(), reply, line_->now()};
      publish_if_whole(*reply.address, pack);
    }
  }

  void publish_if_whole(int address, Pack& pack) {
    Draft draft;
    for (const StockQuery& query : protocol_->queries()) {
      if (query.cadence != Cadence::always) {
        continue;
      }
      const auto found = pack.replies.find(query.command);
      if (found == pack.replies.end() ||
          line_->now() > found->second.at + shortest_overheard_lifetime) {
        return;
      }
      protocol_->decode(found->second.request, found->second.reply, draft);
    }
    const Instant read_at = pack.replies.at(protocol_->queries().front().command).at;
    if (pack.read_at) {
      round_ = std::min(std::max(read_at - *pack.read_at, round_.value_or(0s)), longest_round);
      first_round_done_ = true;
    }
    pack = {.read_at = read_at};
    roster_.publish(address, std::move(draft), read_at);
  }

  const StockProtocol* protocol_;
  std::vector<int> listed_;
  int baud_;
  int bus_number_;
  std::unique_ptr<Line> line_;
  StockReceiver receiver_;
  PackRoster roster_;

  Instant connected_at_;
  std::optional<StockMessage> request_;  ///< The master's, while it is unanswered.
  std::map<int, Pack> packs_;
  std::optional<Duration> round_;  ///< The longest between two readings of one pack.
  bool first_round_done_ = false;
};

}  // namespace

std::unique_ptr<PackPoller> make_stock_listener(const BusConfig& config, int bus_number,
                                                std::unique_ptr<Line> line, SerialClaims& claims) {
  return std::make_unique<StockListener>(config, bus_number, std::move(line), claims);
}

}  // namespace cabinetd
