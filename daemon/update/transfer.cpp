#include "daemon/update/transfer.hpp"

#include <algorithm>
#include <chrono>

namespace cabinetd {
namespace {

using native::UpdateState;
namespace reg = native::reg;

/// Such an exchange is as long as a read of 16 cells, so the attention polls keep their pace.
constexpr std::size_t bytes_per_write = 70;
/// A pack that loses its power on the way, or whose flash fails once, begins again.
constexpr int most_tries = 3;
constexpr std::chrono::seconds patience_without_progress{20};

native::Request boot_command(native::BootCommand command) {
  return {.write_start = reg::boot_command, .write_values = {static_cast<std::uint16_t>(command)}};
}

native::Request write_bytes(std::uint16_t start, native::Registers values, ByteView bytes) {
  for (std::size_t index = 0; index < bytes.size(); index += 2) {
    values.push_back(big_endian_u16(bytes, index));
  }
  return {.write_start = start, .write_values = std::move(values)};
}

void enter_bootloader(PackLine& line) {
  line.await(patience_without_progress, [&]() -> PackLine::Obstacle {
    // To a bootloader as well, so that it does not give up waiting just now.
    line.insist(boot_command(native::BootCommand::enter_bootloader));
    if (line.firmware().in_bootloader) {
      return std::nullopt;
    }
    return "it does not enter its bootloader";
  });
}

/// How many bytes it has, or none once it has found the image whole.
std::optional<std::uint32_t> ask_stored_bytes(PackLine& line) {
  const native::Registers reply = line.insist({.read_start = reg::update_state, .read_count = 3});
  switch (UpdateState{reply[0]}) {
    case UpdateState::receiving:
      return join_words(reply[1], reply[2]);
    case UpdateState::whole:
      return std::nullopt;
    case UpdateState::flash_failed:
      throw UpdateFailure{"its flash cannot be written"};
    case UpdateState::wrong_checksum:
      throw UpdateFailure{"what it has stored has the wrong checksum"};
    case UpdateState::waiting:
      break;
  }
  throw UpdateFailure{"it has restarted while being written"};
}

void send_program(PackLine& line, ByteView program, const std::function<void(int)>& tell) {
  Instant last_progress = line.now();
  while (const std::optional<std::uint32_t> stored = ask_stored_bytes(line)) {
    if (line.now() - last_progress > patience_without_progress) {
      throw UpdateFailure{"it takes no more of the image"};
    }
    for (std::uint32_t offset = *stored; offset < program.size();) {
      const ByteView piece =
          program.subspan(offset, std::min(bytes_per_write, program.size() - offset));
      if (line.send(write_bytes(reg::update_data, {high_word(offset), low_word(offset)}, piece))) {
        break;
      }
      offset += static_cast<std::uint32_t>(piece.size());
      last_progress = line.now();
      tell(static_cast<int>(std::size_t{100} * offset / program.size()));
    }
  }
  tell(100);
}

}  // namespace

void transfer_image(PackLine& line, const UpdateFile& file,
                    const std::function<void(int written_pct)>& tell) {
  for (int tries = 1;; ++tries) {
    try {
      enter_bootloader(line);
      line.insist(write_bytes(reg::update_header, {}, file.header().bytes()));
      send_program(line, file.program(), tell);
      return;
    } catch (const UpdateFailure&) {
      if (tries == most_tries) {
        throw;
      }
    }
  }
}

void start_image(PackLine& line) { line.insist(boot_command(native::BootCommand::start)); }

}  // namespace cabinetd
