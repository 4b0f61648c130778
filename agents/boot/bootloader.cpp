#include "agents/boot/bootloader.hpp"

#include <algorithm>
#include <utility>

namespace cabinetd::firmware {
namespace {

using native::BootCommand;
using native::ImageHeader;
using native::UpdateState;
namespace reg = native::reg;

constexpr std::size_t header_offset = native::most_program_bytes;
constexpr std::size_t header_page = native::slot_bytes - slot_page_bytes;
constexpr std::size_t bytes_before_data = 4;

ImageHeader header_in(ByteView slot) { return ImageHeader::from(slot.subspan(header_offset)); }

bool holds_program_of(ByteView slot, const ImageHeader& header) {
  return header.checksum_with(slot.first(header.program_bytes)) == header.checksum;
}

bool is_whole(ByteView slot, std::string_view board) {
  const ImageHeader header = header_in(slot);
  return header.suits(board) && holds_program_of(slot, header);
}

}  // namespace

bool may_start_application(BootHardware& hardware, std::string_view board) {
  std::uint16_t note = hardware.read_boot_note();
  if (note < boot_note::all_well || note > boot_note::stay) {
    note = boot_note::all_well;  // What a power cut has left.
  }
  if (note == boot_note::stay || !is_whole(hardware.slot(), board)) {
    return false;
  }
  hardware.write_boot_note(static_cast<std::uint16_t>(note + 1));
  return true;
}

Bootloader::Bootloader(BootHardware& hardware, std::string_view board)
    : hardware_{hardware}, board_{board} {
  hardware.open_mosfets();
  hardware.write_boot_note(boot_note::all_well);
  slot_is_whole_ = is_whole(hardware.slot(), board);
  last_order_ms_ = hardware.tick_ms();
  follow_chain();
}

ByteView Bootloader::answer(ByteView frame) {
  if (frame.size() > modbus::longest_frame_bytes || !modbus::ends_in_good_crc(frame)) {
    return {};
  }
  store_pending();
  return slave_.answer(frame).reply;
}

bool Bootloader::step() {
  follow_chain();
  store_pending();
  const std::chrono::milliseconds idle{hardware_.tick_ms() - last_order_ms_};
  return slot_is_whole_ && (told_to_start_ || idle >= native::bootloader_gives_up_after);
}

std::optional<std::uint16_t> Bootloader::read(std::uint16_t number) const {
  switch (number) {
    case reg::flags:
    case reg::identity_flags:
      return node_.flags() | native::flag::in_bootloader;
    case reg::update_state:
      return static_cast<std::uint16_t>(state_);
    case reg::update_stored:
      return high_word(stored_bytes_);
    case reg::update_stored + 1:
      return low_word(stored_bytes_);
    case reg::firmware_version:
    case reg::image_checksum:
    case reg::image_checksum + 1:
      return native::unknown_unsigned;
    default:
      break;
  }
  if (number < reg::layout || number >= reg::cell_voltages + native::most_cells) {
    return node_.read_identity(number, board_);
  }
  if (number < reg::voltage) {
    return 0;
  }
  const bool is_signed =
      number == reg::current || (number >= reg::cell_temperatures && number < reg::cell_voltages);
  return is_signed ? native::unknown_signed : native::unknown_unsigned;
}

std::optional<modbus::Exception> Bootloader::refusal(const Written& written) const {
  bool good = false;
  switch (written.first) {
    case reg::boot_command: {
      const BootCommand command{written.word(0)};
      good = written.count() == 1 && (command == BootCommand::enter_bootloader ||
                                      (command == BootCommand::start && slot_is_whole_));
      break;
    }
    case reg::update_header:
      good = written.values.size() == native::image_header_bytes &&
             ImageHeader::from(written.values).suits(board_);
      break;
    case reg::update_data:
      good = takes_data(written);
      break;
    default:
      return modbus::Exception::illegal_address;
  }
  return good ? std::nullopt : std::optional{modbus::Exception::illegal_value};
}

/// The next bytes of the program, or a repeat of earlier ones.
bool Bootloader::takes_data(const Written& written) const {
  if ((state_ != UpdateState::receiving && state_ != UpdateState::whole) ||
      written.values.size() <= bytes_before_data) {
    return false;
  }
  const std::uint32_t offset = written.double_word(0);
  const std::size_t size = written.values.size() - bytes_before_data;
  const std::uint32_t end = offset == stored_bytes_ ? header_.program_bytes : stored_bytes_;
  return size <= pending_.size() && offset <= stored_bytes_ && size <= end - offset;
}

void Bootloader::write(const Written& written) {
  last_order_ms_ = hardware_.tick_ms();
  told_to_start_ = false;
  if (written.first == reg::boot_command) {
    told_to_start_ = BootCommand{written.word(0)} == BootCommand::start;
  } else if (written.first == reg::update_header) {
    begin(ImageHeader::from(written.values));
  } else if (written.double_word(0) == stored_bytes_) {
    const ByteView data = written.values.subspan(bytes_before_data);
    std::ranges::copy(data, pending_.begin());
    pending_bytes_ = data.size();
  }
}

void Bootloader::begin(const ImageHeader& header) {
  if (state_ == UpdateState::receiving && header == header_) {
    return;
  }
  header_ = header;
  const bool has_it = slot_is_whole_ && header == header_in(hardware_.slot());
  state_ = has_it ? UpdateState::whole : UpdateState::receiving;
  stored_bytes_ = has_it ? header.program_bytes : 0;
}

void Bootloader::store_pending() {
  if (pending_bytes_ == 0) {
    return;
  }
  const ByteView data{pending_.data(), std::exchange(pending_bytes_, 0)};
  if (stored_bytes_ == 0) {
    slot_is_whole_ = false;
    hardware_.erase_slot_page(header_page);
  }
  if (!program(stored_bytes_, data)) {
    state_ = UpdateState::flash_failed;
    return;
  }
  stored_bytes_ += static_cast<std::uint32_t>(data.size());
  if (stored_bytes_ == header_.program_bytes) {
    finish();
  }
}

/// The header goes in last, so that it never stands for half a program.
void Bootloader::finish() {
  if (!holds_program_of(hardware_.slot(), header_)) {
    state_ = UpdateState::wrong_checksum;
    return;
  }
  slot_is_whole_ = program(header_offset, header_.bytes());
  state_ = slot_is_whole_ ? UpdateState::whole : UpdateState::flash_failed;
}

/// Erases each page as it comes to it.
bool Bootloader::program(std::size_t offset, ByteView bytes) {
  for (std::size_t index = 0; index < bytes.size(); index += 2, offset += 2) {
    if (offset % slot_page_bytes == 0 && offset != header_page) {
      hardware_.erase_slot_page(offset);
    }
    const std::uint16_t half_word = little_endian_u16(bytes, index);
    hardware_.program_slot(offset, half_word);
    if (little_endian_u16(hardware_.slot(), offset) != half_word) {
      return false;
    }
  }
  return true;
}

}  // namespace cabinetd::firmware
