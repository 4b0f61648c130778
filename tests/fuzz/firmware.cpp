// An input is a byte that picks the board, and then what happens to one pack. Each piece begins
// with its `Happening`.

#include <algorithm>
#include <array>
#include <stdexcept>

#include <boost/crc.hpp>

#include "agents/boards/boards.hpp"
#include "daemon/update/update_file.hpp"
#include "protocols/framing/modbus_rtu.hpp"
#include "protocols/native_master/messages.hpp"
#include "protocols/pack/exchange.hpp"
#include "tests/fuzz/resting_pack.hpp"
#include "tests/fuzz/target.hpp"

namespace cabinetd::fuzz {
namespace {

namespace reg = native::reg;
using firmware::Millis;

enum class Happening : std::uint8_t {
  frame,
  unrepaired_frame,
  service_frame,
  service_bytes,
  time,
  measurement,
  mishap,
  update_file,
  count,
};

constexpr std::uint8_t own_address = 1;

/// With another CRC than the bootloader's own.
bool holds_whole_image(ByteView slot, std::string_view board) {
  const ByteView header_bytes = slot.subspan(native::most_program_bytes);
  const auto header = native::ImageHeader::from(header_bytes);
  if (header.board_name() != board || header.program_bytes > native::most_program_bytes) {
    return false;
  }
  boost::crc_32_type crc;
  crc.process_bytes(header_bytes.data(), header_bytes.size() - sizeof header.checksum);
  crc.process_bytes(slot.data(), header.program_bytes);
  return crc.checksum() == header.checksum;
}

Bytes write_frame(std::uint16_t start, native::Registers values) {
  return modbus::with_crc(native::encode({own_address, start, std::move(values)}));
}

native::Registers with_bytes(native::Registers registers, ByteView bytes) {
  for (std::size_t at = 0; at + 1 < bytes.size(); at += 2) {
    registers.push_back(big_endian_u16(bytes, at));
  }
  return registers;
}

/// The frames that take an update file to a bootloader.
std::vector<Bytes> transfer_of(ByteView file) {
  std::vector<Bytes> frames{
      write_frame(reg::update_header, with_bytes({}, file.first(native::image_header_bytes)))};
  const ByteView program = file.subspan(native::image_header_bytes);
  for (std::uint32_t at = 0; at < program.size(); at += native::most_update_data_bytes) {
    const std::size_t size = std::min(native::most_update_data_bytes, program.size() - at);
    frames.push_back(write_frame(
        reg::update_data, with_bytes({high_word(at), low_word(at)}, program.subspan(at, size))));
  }
  return frames;
}

class AbusedPack : RestingPack {
 public:
  explicit AbusedPack(const firmware::Profile& board) : RestingPack{board, own_address} {}

  void undergo(Input input) {
    const auto happening =
        static_cast<Happening>(input.byte() % static_cast<int>(Happening::count));
    Bytes bytes = input.bytes();
    switch (happening) {
      case Happening::frame:
        repair_modbus_request(bytes);
        return hear(bytes);
      case Happening::unrepaired_frame:
        return hear(bytes);
      case Happening::service_frame:
        repair_jbd_frame(bytes, 3);
        return hear_service(bytes);
      case Happening::service_bytes:
        return hear_service(bytes);
      case Happening::time:
        return wait(input);
      case Happening::measurement:
        return measure(input);
      case Happening::mishap:
        return suffer(input);
      default:
        return update(input);
    }
  }

 private:
  [[nodiscard]] bool conducts(Direction direction) const {
    return hardware.outputs.mosfet_closed[direction] ||
           (direction == Direction::charge && hardware.outputs.limiter);
  }

  void require_safe() const {
    if (in_bootloader()) {
      require(!conducts(Direction::charge) && !conducts(Direction::discharge) &&
                  !hardware.outputs.precharge && !hardware.outputs.heater,
              "all is open in the bootloader");
      return;
    }
    require(holds_whole_image(hardware.slot.bytes, profile.name), "only a whole image runs");
    for (const Direction direction : both_directions) {
      require(!status().verdict.blocked[direction] || !conducts(direction),
              "no MOSFET is closed against a protection");
    }
  }

  void step(Millis elapsed) {
    advance(elapsed);
    require_safe();
  }

  void hear(const Bytes& frame) {
    const ByteView reply = answer(frame);
    require(reply.empty() ||
                (modbus::ends_in_good_crc(frame) && frame[0] != modbus::broadcast_address &&
                 modbus::ends_in_good_crc(reply) && reply.size() <= modbus::longest_frame_bytes &&
                 reply[0] == frame[0] &&
                 (reply[1] | modbus::exception_flag) == (frame[1] | modbus::exception_flag)),
            "a reply is whole, and to a whole request for this pack");
    require_safe();
  }

  void hear_service(const Bytes& bytes) {
    static const StockProtocol& jbd = *stock_variant(stock_family("jbd"), "plain").protocol;
    const firmware::Outputs before = hardware.outputs;
    const Bytes replies = answer_service(bytes);
    for (ByteView rest = replies; !rest.empty();) {
      const Cut cut = jbd.cut(rest, true);
      require(cut.message.has_value(), "the service UART sends whole frames");
      rest = rest.subspan(cut.size);
    }
    require(hardware.outputs.mosfet_closed == before.mosfet_closed,
            "the service UART switches nothing");
  }

  void wait(Input input) {
    const int steps = 1 + input.byte() % 8;
    const Millis each = Millis{input.byte()} * (1U << input.byte() % 16);
    for (int count = 0; count < steps; ++count) {
      step(each);
    }
  }

  void measure(Input input) {
    firmware::Measurements& in = hardware.measured;
    const std::uint8_t what = input.byte();
    const auto value = static_cast<std::int16_t>(input.word());
    const std::array temperatures{&in.cell_temperatures.front(), &in.mosfet_temperature,
                                  &in.ambient_temperature};
    const std::array signs{&in.short_circuit, &in.front_end_silent, &in.charger_present,
                           &in.load_present,  &in.button_pressed,   &in.switch_open,
                           &in.fire};
    const std::size_t which = what / 8U;
    if (what % 8 == 0) {
      in.stack += value * 1_mV - in.cells.front();
      in.cells.front() = value * 1_mV;
    } else if (what % 8 == 1) {
      in.current = value * 100_mA;
    } else if (what % 8 == 2) {
      in.terminals = value * 10_mV;
    } else if (what % 8 == 3) {
      *temperatures.at(which % temperatures.size()) = value * 0.1_degC;
    } else {
      *signs.at(which % signs.size()) = value != 0;
    }
    step(firmware::step_period);
  }

  void suffer(Input input) {
    const int what = input.byte() % 4;
    if (what == 0) {
      reset();
    } else if (what == 1) {
      power_off();
      hardware.slot.fails_at.reset();
      hardware.store_fails_after.reset();
      power_on();
    } else if (what == 2) {
      hardware.slot.fails_at = hardware.slot.operations + input.byte();
    } else {
      hardware.store_fails_after = input.byte();
    }
    require_safe();
  }

  /// The pack is sent the file even if the daemon would refuse it.
  void update(Input input) {
    const bool repairs = input.byte() % 2 == 0;
    Bytes file = input.bytes();
    const bool has_header = file.size() >= native::image_header_bytes;
    if (repairs && has_header) {
      const ByteView program = ByteView{file}.subspan(native::image_header_bytes);
      auto header = native::ImageHeader::from(file);
      header.program_bytes = static_cast<std::uint32_t>(program.size());
      header.checksum = header.checksum_with(program);
      std::ranges::copy(header.bytes(), file.begin());
    }
    try {
      const UpdateFile checked{as_text(file)};
      firmware::HostSlot slot;
      slot.install(file);
      require(holds_whole_image(slot.bytes, checked.board()), "only a whole update file passes");
    } catch (const std::invalid_argument& error) {
      require(is_one_line(error.what()), "a refusal is a line of words", error.what());
    }
    if (has_header && file.size() <= native::slot_bytes) {
      for (const Bytes& frame : transfer_of(file)) {
        hear(frame);
      }
    }
  }
};

void run_firmware(std::string_view text) {
  Input input{text};
  const auto boards = firmware::all_boards();
  AbusedPack pack{*boards[input.byte() % boards.size()]};
  while (!input.empty()) {
    pack.undergo(input.piece());
  }
}

std::string happens(Happening happening, const Bytes& bytes) {
  return piece(static_cast<int>(happening), bytes);
}

Texts stories_for(const firmware::Profile& board) {
  const auto asks = [](const native::Request& request) {
    return happens(Happening::frame, modbus::with_crc(native::encode(request)));
  };
  const auto writes = [](std::uint16_t start, native::Registers values) {
    return happens(Happening::frame, write_frame(start, std::move(values)));
  };
  const auto reads = [&](std::uint16_t start, std::uint16_t count) {
    return asks({.address = own_address, .read_start = start, .read_count = count});
  };
  const std::string seconds_pass = happens(Happening::time, {7, 250, 2});
  const std::string cell_too_high = happens(Happening::measurement, {0, 0x11, 0x30}) + seconds_pass;
  const std::string to_bootloader = writes(reg::boot_command, {1}) + seconds_pass;
  const std::string start = writes(reg::boot_command, {2}) + seconds_pass;
  const firmware::Settable& setting = board.settable.back();
  const auto highest = static_cast<std::uint32_t>(setting.highest);

  Bytes file = firmware::make_update_file(board.name, 0x0102, Bytes(16, 0x5A));
  std::string transfer;
  for (const Bytes& frame : transfer_of(file)) {
    transfer += happens(Happening::frame, frame);
  }
  file.insert(file.begin(), 0);
  return {
      asks(native::read_live(own_address, 4)) + asks(native::read_firmware(own_address)) +
          asks(native::hold_open({true, false})) + asks(native::mark_full(own_address)) +
          asks(native::set_clock({})) + writes(reg::set_soc, {5000, 7}) + seconds_pass,
      asks(native::search(7, native::KeyPrefix{}.followed_by(true), true)) +
          asks(native::claim(7, resting_pack_id, 3, 4)),
      cell_too_high + asks(native::read_attention(reg::attention_any)) +
          writes(reg::force_on, {0x0F, 0, 60}) + writes(reg::command, {3}) + seconds_pass +
          writes(reg::history_select, {0, 1}) + reads(reg::history_record, 38),
      writes(reg::parameter_command, {1}) +
          writes(reg::parameter_stage, {static_cast<std::uint16_t>(setting.number),
                                        high_word(highest), low_word(highest)}) +
          writes(reg::parameter_command, {3}) + seconds_pass + reads(reg::parameter_count, 9) +
          reads(reg::parameter_values, 4) + happens(Happening::mishap, {1}),
      happens(Happening::service_frame, {0xDD, 0xA5, 3}) +
          happens(Happening::service_frame, {0xDD, 0xA5, 4}),
      to_bootloader + transfer + reads(reg::update_state, 3) + start,
      to_bootloader + happens(Happening::mishap, {2, 99}) + happens(Happening::update_file, file) +
          start,
  };
}

Texts firmware_seeds() {
  Texts seeds;
  char choice = 0;
  for (const firmware::Profile* board : firmware::all_boards()) {
    for (const std::string& story : stories_for(*board)) {
      seeds.push_back(choice + story);
    }
    ++choice;
  }
  return seeds;
}

Texts firmware_words() {
  Texts words;
  for (const std::uint16_t number :
       {reg::search_token, reg::claim_token, reg::hold, reg::command, reg::force_on, reg::set_soc,
        reg::parameter_command, reg::parameter_stage, reg::parameter_numbers,
        reg::parameter_defaults, reg::parameter_ranges, reg::history_newest, reg::boot_command,
        reg::update_data}) {
    words.push_back(as_text(Bytes{high_byte(number), low_byte(number)}));
  }
  return words;
}

}  // namespace

Target firmware_target() { return {"firmware", run_firmware, firmware_seeds, firmware_words}; }

}  // namespace cabinetd::fuzz
