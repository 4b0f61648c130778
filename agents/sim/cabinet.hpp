#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "agents/sim/pack.hpp"
#include "agents/sim/random.hpp"

namespace cabinetd::sim {

enum class Ids {
  random,
  batch,  ///< They differ in a few bits, as those of chips from one wafer do.
};

struct CabinetSettings {
  std::string board = "tianpower-16s";
  std::size_t packs = 1;
  double soc_pct = 60;
  std::optional<double> capacity_ah;  ///< The board's own if not given.
  std::uint64_t seed = 1;
  Ids ids = Ids::random;
  bool dip = false;   ///< The first pack has DIP address 1, and so on.
  bool chain = true;  ///< Whether the chain line is wired.
  /// Else the packs are set up as for solar storage: limiter passive, and awake while polled.
  bool factory_settings = false;
  /// Scales how cells and cables differ. At 0 all packs are alike.
  double variation = 1;
};

/// Throws std::invalid_argument, naming the boards that there are.
const firmware::Profile& board_named(std::string_view name);

/// Packs on one busbar, in simulated time. They count from 0 here, in the order of the chain.
class Cabinet {
 public:
  /// The packs are up and on the busbar when this returns.
  explicit Cabinet(CabinetSettings settings);

  [[nodiscard]] std::size_t size() const { return packs_.size(); }
  [[nodiscard]] Pack& pack(std::size_t index) { return *packs_.at(index); }
  [[nodiscard]] const Pack& pack(std::size_t index) const { return *packs_.at(index); }

  /// A new blank pack at the end of the chain, as full as the others are.
  Pack& add();
  /// A new blank pack in place of another, whose DIP switches it copies.
  Pack& swap(std::size_t index);
  void remove(std::size_t index);

  /// What the inverter tries to push in, or if negative to draw.
  void impose_current(double amperes) { imposed_a_ = amperes; }
  /// What did flow in the last step: less than was imposed if the packs would not carry it.
  [[nodiscard]] double current_a() const;
  [[nodiscard]] double voltage_v() const { return bank_v_; }
  /// The busbar's voltage if this current were imposed now: 0 if the packs cannot give it, and
  /// `charger_v` if they cannot take it.
  [[nodiscard]] double voltage_at(double amperes) const;
  /// The current that would flow now with the busbar held at this voltage.
  [[nodiscard]] double current_at(double volts) const;

  /// Each step lets current flow and then runs every firmware once. Steps over 5 s are split.
  void advance(std::chrono::milliseconds time,
               std::chrono::milliseconds step = std::chrono::seconds{1});
  /// A step that takes no time: currents and readings follow what has just been changed.
  void settle() { run_step({}); }
  /// Passes the chain's state from pack to pack. advance() does so too.
  void settle_chain();

  bool chain_wired;
  bool load_connected = true;  ///< An inverter is a load even while it draws nothing.
  double charger_v;            ///< The most that the charger can drive the busbar to.

 private:
  std::unique_ptr<Pack> make_pack(double soc_pct);
  native::UniqueId make_id();
  [[nodiscard]] double mean_soc_pct() const;
  [[nodiscard]] std::vector<Branch> branches() const;
  void run_step(std::chrono::milliseconds step);

  CabinetSettings settings_;
  const firmware::Profile& board_;
  Random random_;
  std::vector<native::UniqueId> ids_made_;
  std::vector<std::unique_ptr<Pack>> packs_;
  double imposed_a_ = 0;
  double bank_v_ = 0;
};

}  // namespace cabinetd::sim
