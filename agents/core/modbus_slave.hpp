#pragma once

#include <array>
#include <cstdint>
#include <optional>

#include "agents/core/bus_node.hpp"
#include "agents/core/register_bank.hpp"
#include "protocols/base/modbus.hpp"

namespace cabinetd::firmware {

/// Turns a frame from the bus into this pack's reply, if it is to give one.
class ModbusSlave {
 public:
  struct Outcome {
    ByteView reply;          ///< Empty for silence. Good until the next frame.
    bool addressed = false;  ///< The master has spoken to this pack, so its holds stand.
  };

  ModbusSlave(BusNode& node, RegisterBank& registers) : node_{node}, registers_{registers} {}

  /// `frame` must end in a good CRC.
  Outcome answer(ByteView frame);

 private:
  struct Request;

  static std::optional<Request> parse(ByteView frame);
  [[nodiscard]] std::optional<modbus::Exception> refusal(const Request& request) const;
  ByteView serve(const Request& request);
  bool obey_broadcast(const Request& request);
  ByteView answer_attention(const Request& request);
  ByteView answer_search(const Request& request);
  ByteView answer_claim(const Request& request);
  void write(const Request& request);
  ByteView reply_to_read(const Request& request);

  void begin_reply(std::uint8_t address, std::uint8_t function);
  void put_byte(std::uint8_t byte);
  void put_word(std::uint16_t word);
  ByteView finish_reply();

  BusNode& node_;
  RegisterBank& registers_;
  std::array<std::uint8_t, modbus::longest_frame_bytes> reply_{};
  std::size_t reply_size_ = 0;
};

}  // namespace cabinetd::firmware
