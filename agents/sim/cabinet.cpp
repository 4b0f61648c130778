#include "agents/sim/cabinet.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <utility>

#include "agents/boards/boards.hpp"

namespace cabinetd::sim {
namespace {

using namespace std::chrono_literals;

/// With longer steps, the current between nearly full packs would swing and grow.
constexpr std::chrono::milliseconds longest_step = 5s;

double total_a(const std::vector<Branch>& branches, double bank_v) {
  double total = 0;
  for (const Branch& branch : branches) {
    total += branch.current_a(bank_v);
  }
  return total;
}

/// The lowest voltage at which the branches take `amperes`, found by halving.
double solve_v(const std::vector<Branch>& branches, double amperes, double highest_v) {
  double low = 0;
  double high = highest_v;
  if (total_a(branches, low) >= amperes) {
    return low;
  }
  for (int round = 0; round < 36; ++round) {
    const double middle = (low + high) / 2;
    (total_a(branches, middle) < amperes ? low : high) = middle;
  }
  return high;
}

void commission(firmware::Parameters& parameters) {
  if (parameters.limiter.mode == firmware::LimiterMode::active) {
    parameters.limiter.mode = firmware::LimiterMode::passive;
  }
  parameters.sleep.not_while_polled = true;
}

}  // namespace

const firmware::Profile& board_named(std::string_view name) {
  if (const firmware::Profile* board = firmware::find_board(name)) {
    return *board;
  }
  std::string message = "unknown board \"" + std::string{name} + "\". The boards are:";
  for (const firmware::Profile* board : firmware::all_boards()) {
    message.append(" ").append(board->name);
  }
  throw std::invalid_argument{message};
}

Cabinet::Cabinet(CabinetSettings settings)
    : chain_wired{settings.chain},
      settings_{std::move(settings)},
      board_{board_named(settings_.board)},
      random_{settings_.seed} {
  charger_v = 1.3 * board_.defaults.cells * open_circuit_v(board_.chemistry, 1);
  for (std::size_t index = 0; index < settings_.packs; ++index) {
    packs_.push_back(make_pack(settings_.soc_pct));
    if (settings_.dip && index < native::highest_pack_address) {
      packs_.back()->hardware.dip = static_cast<std::uint8_t>(index + 1);
    }
  }
  advance(6s, 500ms);  // Longer than any pre-charge.
}

Pack& Cabinet::add() { return *packs_.emplace_back(make_pack(mean_soc_pct())); }

Pack& Cabinet::swap(std::size_t index) {
  const std::uint8_t dip = pack(index).hardware.dip;
  packs_[index] = make_pack(mean_soc_pct());
  packs_[index]->hardware.dip = dip;
  return *packs_[index];
}

void Cabinet::remove(std::size_t index) {
  packs_.at(index).reset();
  std::erase(packs_, nullptr);
}

double Cabinet::current_a() const {
  double total = 0;
  for (const auto& pack : packs_) {
    total += pack->current_a();
  }
  return total;
}

double Cabinet::voltage_at(double amperes) const { return solve_v(branches(), amperes, charger_v); }

double Cabinet::current_at(double volts) const { return total_a(branches(), volts); }

void Cabinet::advance(std::chrono::milliseconds time, std::chrono::milliseconds step) {
  step = std::clamp(step, 1ms, longest_step);
  for (; time > 0ms; time -= step) {
    run_step(std::min(step, time));
  }
}

void Cabinet::settle_chain() {
  bool busy = false;
  for (const auto& pack : packs_) {
    const bool wired = chain_wired && pack->plugged;
    pack->hardware.chain_input = wired && busy;
    pack->follow_chain();
    busy = wired && pack->hardware.chain_output;
  }
}

std::unique_ptr<Pack> Cabinet::make_pack(double soc_pct) {
  auto pack = std::make_unique<Pack>(board_);
  if (settings_.capacity_ah) {
    pack->parameters.capacity = (1_Ah).times(*settings_.capacity_ah);
  }
  if (!settings_.factory_settings) {
    commission(pack->parameters);
  }
  pack->hardware.id = make_id();

  const auto spread = [this](double most) {
    return settings_.variation * random_.between(-most, most);
  };
  const double capacity_ah = pack->parameters.capacity.in(1_Ah);
  const double cell_ohm = usual_resistance_ohm(board_.chemistry, capacity_ah) * (1 + spread(0.05));
  for (std::size_t index = 0; index < pack->parameters.cells; ++index) {
    pack->cells.push_back({.capacity_ah = capacity_ah * (1 + std::abs(spread(0.005))),
                           .resistance_ohm = cell_ohm * (1 + spread(0.05))});
    pack->soc_offsets.push_back(spread(0.002));
  }
  pack->cable_ohm = 0.004 * (1 + spread(0.2));
  pack->hardware.measured.terminals = (1_V).times(bank_v_);
  pack->hardware.measured.load_present = load_connected;
  pack->set_soc(soc_pct);
  pack->power_on();
  return pack;
}

native::UniqueId Cabinet::make_id() {
  native::UniqueId id{};
  do {
    for (std::uint16_t& word : id) {
      word = static_cast<std::uint16_t>(random_.below(0x10000));
    }
    if (settings_.ids == Ids::batch) {
      // An STM32's ID is its place on the wafer, then the wafer and the lot.
      const std::size_t side = 8 + ids_made_.size() / 4;
      const auto x = static_cast<std::uint16_t>(0x20 + id[0] % side);
      const auto y = static_cast<std::uint16_t>(0x30 + id[1] % side);
      id = ids_made_.empty() ? id : ids_made_.front();
      id[0] = x;
      id[1] = y;
    }
  } while (std::ranges::find(ids_made_, id) != ids_made_.end());
  return ids_made_.emplace_back(id);
}

double Cabinet::mean_soc_pct() const {
  double sum = 0;
  for (const auto& pack : packs_) {
    sum += std::clamp(pack->soc_pct(), 0.0, 100.0);
  }
  return packs_.empty() ? settings_.soc_pct : sum / static_cast<double>(packs_.size());
}

std::vector<Branch> Cabinet::branches() const {
  std::vector<Branch> all;
  all.reserve(packs_.size());
  for (const auto& pack : packs_) {
    all.push_back(pack->branch());
  }
  return all;
}

void Cabinet::run_step(std::chrono::milliseconds step) {
  const std::vector<Branch> paths = branches();
  bank_v_ = solve_v(paths, imposed_a_, charger_v);
  for (std::size_t index = 0; index < packs_.size(); ++index) {
    Pack& pack = *packs_[index];
    pack.carry(paths[index].current_a(bank_v_), std::chrono::duration<double>{step}.count());
    pack.sense(bank_v_);
    pack.hardware.measured.charger_present = imposed_a_ > 0;
    pack.hardware.measured.load_present = load_connected;
    pack.advance(step);
  }
  settle_chain();
}

}  // namespace cabinetd::sim
