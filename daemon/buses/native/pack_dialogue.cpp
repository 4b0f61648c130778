#include "daemon/buses/native/pack_dialogue.hpp"

#include <algorithm>
#include <utility>

namespace cabinetd::native {
namespace {

std::shared_ptr<const PackReading> with_firmware(PackReading reading, const Member& member) {
  if (member.firmware) {
    reading.board = member.firmware->board;
    reading.firmware_version = member.firmware->version;
  }
  return std::make_shared<const PackReading>(std::move(reading));
}

}  // namespace

Reply PackDialogue::exchange(const Request& request, std::chrono::microseconds patience) {
  Reply reply = line_.exchange(request, patience);
  if (reply.answered()) {
    patience_.observe(reply.delay);
  }
  return reply;
}

void PackDialogue::visit(Member& member) {
  if (!member.knows_address || member.misses > 0) {
    claim(member);
  } else {
    const bool read =
        read_with(read_live(member.address, member.cells.value_or(expected_cells_)), member);
    member.failed_reads = read ? 0 : member.failed_reads + 1;
  }
}

void PackDialogue::claim(Member& member) {
  const std::size_t cells = member.cells.value_or(expected_cells_);
  if (read_with(native::claim(token_, member.id, member.address, cells), member)) {
    member.knows_address = true;
    member.firmware_due = true;
    if (*member.cells > cells) {
      read_with(native::claim(token_, member.id, member.address, *member.cells), member);
    }
  }
}

void PackDialogue::attend(Member& member) {
  const Reply reply = ask(read_conditions(member.address));
  if (reply.answered() && is_live_block_of(member.id, reply.registers)) {
    auto reading = std::make_shared<PackReading>(*member.reading);
    apply_conditions(reply.registers, *reading);
    member.reading = std::move(reading);
  } else {
    claim(member);  // The pack may have taken the read for its acknowledgement.
  }
}

Reply PackDialogue::ask(Member& member, const Request& request) {
  Reply reply = ask(request);
  if (reply.answered() && member.reading && request == native::read_firmware(member.address)) {
    member.firmware = decode_firmware(reply.registers);
    member.reading = with_firmware(*member.reading, member);
  }
  return reply;
}

void PackDialogue::read_firmware(Member& member) {
  member.firmware_asked_at = now();
  const Reply reply = ask(member, native::read_firmware(member.address));
  member.firmware_due = !reply.answered() && !reply.exception;
  if (member.firmware_due) {
    ++member.failed_reads;  // So it is asked again only after its next reading.
  }
}

void PackDialogue::renew_token() {
  token_ = std::max<Token>(token_ + 1, 1);
  ask_all(park(token_, UniqueId{}));  // No pack has that ID, but all hear the token.
}

bool PackDialogue::read_with(const Request& request, Member& member) {
  const Instant asked_at = now();
  const Reply reply = ask(request);
  if (!reply.answered() || !is_live_block_of(member.id, reply.registers)) {
    member.misses = std::min(member.misses + 1, Member::misses_to_go_silent);
    return false;
  }
  member.heard = true;
  member.misses = 0;
  member.had_last_try = false;
  member.flags = reply.registers[reg::flags];
  const bool in_bootloader = (member.flags & flag::in_bootloader) != 0;
  member.cells =
      in_bootloader ? member.cells.value_or(expected_cells_) : cell_count_in(reply.registers);
  // A pack with more cells than expected needs a longer read.
  if (reply.registers.size() >= reg::cell_voltages + *member.cells) {
    member.reading = with_firmware(decode_live(reply.registers), member);
    member.read_at = asked_at;
    member.firmware_due |= std::exchange(member.read_in_bootloader, in_bootloader) != in_bootloader;
  }
  return true;
}

}  // namespace cabinetd::native
