#pragma once

#include <cstddef>
#include <memory>

#include "daemon/buses/native/modbus_line.hpp"
#include "daemon/buses/native/patience.hpp"
#include "daemon/buses/native/roster.hpp"

namespace cabinetd::native {

/// The master's single exchanges, under its present token.
class PackDialogue {
 public:
  PackDialogue(ModbusLine& line, int baud, std::size_t expected_cells, Token first_token)
      : line_{line}, patience_{baud}, expected_cells_{expected_cells}, token_{first_token} {}

  /// A question to a shared address, where silence is the usual answer.
  Reply ask_all(const Request& request) { return exchange(request, patience_.for_silence()); }
  /// A request that ought to be answered.
  Reply ask(const Request& request) { return exchange(request, patience_.for_answer()); }
  /// Also notes the firmware, whoever asked: an update may restart a pack between two readings.
  Reply ask(Member& member, const Request& request);

  /// Reads the pack at its address; or by its ID, with a claim, if it may not be at its address.
  void visit(Member& member);
  void claim(Member& member);
  /// Acknowledges a trip and learns its cause, in a third of the time of a visit.
  void attend(Member& member);
  void read_firmware(Member& member);

  /// Makes every pack unclaimed. Their chain lines settle before the next question.
  void renew_token();
  [[nodiscard]] Token token() const { return token_; }
  [[nodiscard]] Instant now() const { return line_.now(); }

 private:
  Reply exchange(const Request& request, std::chrono::microseconds patience);
  bool read_with(const Request& request, Member& member);

  ModbusLine& line_;
  Patience patience_;
  std::size_t expected_cells_;
  Token token_;
};

}  // namespace cabinetd::native
