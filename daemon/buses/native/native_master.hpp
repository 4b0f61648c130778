#pragma once

#include <deque>
#include <memory>
#include <optional>

#include "daemon/buses/native/enrolment.hpp"
#include "daemon/buses/native/pack_dialogue.hpp"
#include "daemon/buses/native/roster.hpp"
#include "daemon/buses/pack_poller.hpp"
#include "daemon/config/config.hpp"

namespace cabinetd::native {

/// Shares out a native bus's time: every other exchange is an attention poll, and between those
/// come orders, errands, enrolment and the sweep of reads.
class NativeMaster : public PackPoller {
 public:
  /// `first_token` must differ from the last run's, and from other masters'.
  NativeMaster(const BusConfig& config, int bus_number, int expected_cells,
               std::unique_ptr<ModbusLine> line, RosterStore& store, Token first_token);

  void connect() override;
  void disconnect() override;
  void step() override;
  [[nodiscard]] BusSnapshot snapshot() const override;
  void obey(const PackOrders& orders) override;
  void run(Errand errand) override;
  void forget(const std::string& id) override;

 private:
  void call_the_roll();
  void start_up_step();
  bool poll_attention();
  void take_attention_reply(std::uint16_t value);
  void work();
  Member* due_for_last_try();
  Member* due_for_firmware_read();
  bool use_spare_turn();
  void run_next_errand();
  void visit_next();
  void begin_sweep();
  [[nodiscard]] bool any_pack_answers() const;

  int bus_number_;
  Duration reading_lifetime_;
  std::unique_ptr<ModbusLine> line_;
  PackDialogue dialogue_;
  Roster roster_;
  Enrolment enrolment_;

  bool connected_ = false;
  bool roll_call_due_ = false;
  /// While set, enrolment has the bus to itself.
  std::optional<Instant> starting_until_;
  bool first_sweep_done_ = false;

  std::deque<UniqueId> due_;
  std::optional<UniqueId> to_attend_;
  std::optional<UniqueId> last_attended_;
  bool attention_is_next_ = false;
  bool has_just_read_ = false;  ///< Errands and enrolment get every other turn at most.
  bool errand_was_last_ = false;
  bool sweep_has_room_for_firmware_ = true;
  PerDirection<bool> unread_trips_;

  PackOrders orders_;
  std::deque<Request> unsent_orders_;
  std::deque<Errand> errands_;
  Instant clock_due_at_;
};

}  // namespace cabinetd::native
