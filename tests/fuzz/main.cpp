#include <algorithm>
#include <array>
#include <cstdlib>
#include <fstream>
#include <span>

#include <fmt/core.h>

#include "daemon/log/log.hpp"
#include "tests/fuzz/target.hpp"

namespace cabinetd::fuzz {
namespace {

Target chosen_target;

/// libFuzzer leaves arguments with two dashes to us.
std::string_view option_in(std::span<char*> arguments, std::string_view start) {
  for (const std::string_view argument : arguments) {
    if (argument.starts_with(start)) {
      return argument.substr(start.size());
    }
  }
  return {};
}

void prepare(const Target& target, const std::filesystem::path& folder) {
  create_directories(folder / "corpus");
  int number = 0;
  for (const std::string& seed : target.seeds()) {
    std::ofstream{folder / "corpus" / fmt::format("seed-{}", ++number), std::ios::binary} << seed;
  }
  Texts words = target.dictionary();
  words.emplace_back(separator);
  std::ofstream dictionary{folder / "dictionary"};
  for (const std::string& word : words) {
    dictionary << '"';
    for (const char byte : word) {
      dictionary << fmt::format("\\x{:02x}", static_cast<std::uint8_t>(byte));
    }
    dictionary << "\"\n";
  }
}

void choose_target(std::span<char*> arguments) {
  const std::array targets{pack_target(),     inverter_target(),      slcan_target(),
                           firmware_target(), configuration_target(), csv_target(),
                           api_target()};
  const auto* const found =
      std::ranges::find(targets, option_in(arguments, "--target="), &Target::name);
  if (found == targets.end()) {
    fmt::print(stderr, "usage: fuzz --target=NAME [--prepare=FOLDER | LIBFUZZER ARGUMENT...]\n");
    std::exit(2);
  }
  chosen_target = *found;
  if (const std::string_view folder = option_in(arguments, "--prepare="); !folder.empty()) {
    prepare(chosen_target, folder);
    std::exit(0);
  }
}

}  // namespace
}  // namespace cabinetd::fuzz

extern "C" int LLVMFuzzerInitialize(const int* count, char*** arguments) {
  static const cabinetd::log::Redirect silence{[](auto /*level*/, const auto& /*line*/) {}};
  cabinetd::fuzz::choose_target({*arguments, static_cast<std::size_t>(*count)});
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  cabinetd::fuzz::chosen_target.run({reinterpret_cast<const char*>(data), size});
  return 0;
}
