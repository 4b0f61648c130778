#include "daemon/cli/stock/scan.hpp"

#include <algorithm>
#include <stdexcept>
#include <utility>

#include <fmt/core.h>

#include "daemon/buses/stock/stock_bus.hpp"
#include "daemon/cli/stock/native_probe.hpp"
#include "protocols/native/register_map.hpp"

namespace cabinetd::cli {
namespace {

using namespace std::chrono_literals;

bool is_native(const FoundBus& bus) { return bus.family == &native_family(); }

std::vector<const StockFamily*> families_to_try(const std::string& protocol) {
  if (protocol == native_family().name) {
    return {&native_family()};
  }
  if (!protocol.empty()) {
    return {&stock_family(protocol)};
  }
  std::vector<const StockFamily*> families{&native_family()};
  for (const StockFamily& family : stock_families()) {
    families.push_back(&family);
  }
  return families;
}

std::vector<FoundBus> candidates_for(const ScanOptions& options) {
  std::vector<FoundBus> candidates;
  for (const StockFamily* family : families_to_try(options.protocol)) {
    for (const StockVariant& variant : family->variants) {
      for (const int baud : variant.scan_bauds) {
        if (baud != 0 && (!options.baud || baud == variant.scan_bauds[0])) {
          candidates.push_back({family, &variant, options.baud.value_or(baud)});
        }
      }
    }
  }
  // Of variants that differ only in speed and pauses, the one made for the given speed must win.
  std::ranges::stable_sort(candidates, {}, [&options](const FoundBus& bus) {
    return options.baud && bus.baud != bus.variant->default_baud;
  });
  return candidates;
}

/// Ascending, except that packs are more often numbered from 1 than from 0.
std::vector<int> addresses_of(const FoundBus& bus) {
  std::vector<int> addresses;
  const int highest =
      is_native(bus) ? bus.variant->highest_address : bus.variant->highest_searched();
  for (int address = bus.variant->lowest_address; address <= highest; ++address) {
    addresses.push_back(address);
  }
  if (is_native(bus)) {
    addresses.insert(addresses.begin() + 1, native::enrolment_address);
  } else if (addresses.front() == 0 && !bus.variant->ignores_address) {
    std::rotate(addresses.begin(), addresses.begin() + 1, addresses.begin() + 3);
  }
  return addresses;
}

class Scanner {
 public:
  Scanner(Line& line, const ScanProgress& progress) : line_{&line}, progress_{&progress} {}

  ScanResult run(const std::vector<FoundBus>& candidates) {
    std::size_t total = 0;
    for (const FoundBus& candidate : candidates) {
      total += addresses_of(candidate).size();
    }
    std::size_t tried = 0;
    for (std::size_t round = 0; tried < total; ++round) {
      for (const FoundBus& candidate : candidates) {
        const std::vector<int> addresses = addresses_of(candidate);
        if (round >= addresses.size()) {
          continue;
        }
        const double done = static_cast<double>(tried++) / static_cast<double>(total);
        report(done, candidate, addresses[round]);
        if (responds(candidate, addresses[round])) {
          return {survey(candidate, done)};
        }
      }
    }
    return {.hint = hint_.empty() && heard_noise_ ? "bytes came back, but in no known protocol or "
                                                    "at another speed"
                                                  : hint_};
  }

 private:
  void report(double done, const FoundBus& bus, int address) const {
    (*progress_)(done,
                 fmt::format("{} at {} baud, address {}", bus.family->name, bus.baud, address));
  }

  StockBus open(const FoundBus& candidate) {
    if (std::exchange(baud_, candidate.baud) != candidate.baud) {
      line_->open(candidate.baud);
    }
    return {*line_, *candidate.variant, candidate.baud};
  }

  static Exchange ask(StockBus& bus, const StockBus::Question& question, Draft draft = {}) {
    while (!bus.wait_for_quiet()) {
    }
    return bus.ask(question, std::move(draft));
  }

  bool responds(FoundBus candidate, int address) {
    StockBus bus = open(candidate);
    // Most boards answer well within half of the time that their documents allow.
    const Duration full = candidate.variant->timing.reply_timeout;
    const Duration timeout = std::max<Duration>(full - 250ms, std::min<Duration>(full, 250ms));
    return first_answer(bus, candidate, address, timeout) || candidate.blank_packs_collide ||
           (bus.other_master_shares_dialect() && !is_native(candidate));
  }

  /// The pack's first reply, with the form of request that drew it.
  std::optional<std::pair<Draft, int>> first_answer(StockBus& bus, FoundBus& found, int address,
                                                    Duration timeout) {
    const StockProtocol& protocol = *found.variant->protocol;
    const int command = protocol.queries().front().command;
    for (int form = 0; form < protocol.request_forms(); ++form) {
      const Exchange exchange = ask(bus, {address, command, form, timeout});
      if (exchange.state() == Exchange::State::answered) {
        return std::pair{exchange.draft(), form};
      }
      heard_noise_ = heard_noise_ || bus.bytes_heard() > 0;
      if (!exchange.problem().empty()) {
        hint_ = fmt::format("asked as {} at {} baud, address {} replied, but {}",
                            found.family->name, found.baud, address, exchange.problem());
      }
    }
    if (is_native(found) && address == native::enrolment_address && bus.bytes_heard() > 0) {
      found.blank_packs_collide = found.blank_packs_collide ||
                                  only_questions_draw_noise(bus, {address, command, 0, timeout});
    }
    return std::nullopt;
  }

  static bool only_questions_draw_noise(StockBus& bus, const StockBus::Question& to_blank_packs) {
    StockBus::Question to_nobody = to_blank_packs;
    to_nobody.address = native::highest_pack_address;
    const auto draws_noise = [&bus](const StockBus::Question& question) {
      ask(bus, question);
      return bus.bytes_heard() > 0;
    };
    return !draws_noise(to_nobody) && draws_noise(to_blank_packs) && !draws_noise(to_nobody) &&
           draws_noise(to_blank_packs);
  }

  FoundBus survey(FoundBus found, double done_before) {
    StockBus bus = open(found);
    const std::vector<int> addresses = addresses_of(found);
    const Duration timeout = found.variant->timing.reply_timeout;
    double step = 0;
    for (const int address : addresses) {
      report(done_before + (1 - done_before) * step++ / static_cast<double>(addresses.size()),
             found, address);
      auto answer = first_answer(bus, found, address, timeout);
      if (!answer) {
        continue;
      }
      auto& [draft, form] = *answer;
      for (const StockQuery& query : found.variant->protocol->queries().subspan(1)) {
        const Exchange exchange = ask(bus, {address, query.command, form, timeout}, draft);
        if (exchange.state() == Exchange::State::answered) {
          draft = exchange.draft();
        }
      }
      const bool is_blank = is_native(found) && address == native::enrolment_address;
      found.packs.push_back({is_blank ? std::nullopt : std::optional{address}, draft});
      if (found.variant->ignores_address) {
        break;
      }
    }
    std::ranges::sort(found.packs, {}, &FoundPack::address);
    found.other_master = bus.other_master_at().has_value();
    return found;
  }

  Line* line_;
  const ScanProgress* progress_;
  int baud_ = 0;
  bool heard_noise_ = false;
  std::string hint_;
};

}  // namespace

ScanResult scan(Line& line, const ScanOptions& options, const ScanProgress& progress) {
  return Scanner{line, progress}.run(candidates_for(options));
}

}  // namespace cabinetd::cli
