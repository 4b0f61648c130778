#include "agents/boards/boards.hpp"

#include <array>

namespace cabinetd::firmware {

std::span<const Profile* const> all_boards() {
  static constexpr std::array boards{&enjie_24s, &ginkgo_12s, &jbd_4s, &lingbo_13s, &tianpower_16s};
  return boards;
}

const Profile* find_board(std::string_view name) {
  for (const Profile* board : all_boards()) {
    if (board->name == name) {
      return board;
    }
  }
  return nullptr;
}

}  // namespace cabinetd::firmware
