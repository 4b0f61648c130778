#pragma once

#include <optional>

#include "daemon/inverters/link_logic.hpp"
#include "daemon/inverters/request_reader.hpp"
#include "daemon/links/serial_line.hpp"
#include "protocols/inverter/rs485/rs485_detector.hpp"

namespace cabinetd {

/// Answers an inverter on RS485, and with `brand: auto` finds out its protocol and speed.
class Rs485Logic final : public LinkLogic {
 public:
  /// Opens `line`.
  Rs485Logic(const InverterConfig& config, Memory& memory, SerialLine& line, Instant now);

  Instant step(Instant now) override;

 private:
  /// The newest request, while it waits for the line to turn around.
  struct Question {
    Bytes request;
    const Rs485Protocol* protocol = nullptr;
    Instant asked_at;
    int bytes_since = 0;
  };

  [[nodiscard]] std::string_view protocol_name() const override;
  [[nodiscard]] bool is_connected() const override { return line_.session() != 0; }

  [[nodiscard]] int wanted_baud() const;
  [[nodiscard]] Duration time_on_wire(std::size_t bytes) const;

  void hear(const Bytes& bytes, Instant now);
  void hear_request(Bytes request, Instant now);
  void follow_detector(Instant now);
  void answer(const Question& question, Instant now);
  void note_what_was_read(const Rs485Reply& reply, Instant now);

  SerialLine& line_;
  Session session_ = 0;
  int baud_ = 0;
  const Rs485Protocol* fixed_protocol_;
  std::optional<Rs485Detector> detector_;  ///< With `brand: auto`.
  std::optional<Rs485Verdict> verdict_;    ///< As last logged and remembered.

  InverterRequestReader reader_;
  std::optional<Question> question_;
  Instant last_byte_at_;
  Instant reply_gone_by_ = Instant::max();
  std::optional<Instant> without_limits_since_;
};

}  // namespace cabinetd
