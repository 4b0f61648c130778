#include "tests/soak/resources.hpp"

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <iterator>

#include <malloc.h>
#include <unistd.h>

namespace cabinetd::soak {

Resources Resources::now() {
  const struct mallinfo2 heap = mallinfo2();
  std::int64_t mapped_pages = 0;
  std::int64_t resident_pages = 0;
  std::ifstream{"/proc/self/statm"} >> mapped_pages >> resident_pages;
  return {.heap_kib = static_cast<std::int64_t>((heap.uordblks + heap.hblkhd) / 1024),
          .resident_kib = resident_pages * sysconf(_SC_PAGESIZE) / 1024,
          .descriptors = std::distance(std::filesystem::directory_iterator{"/proc/self/fd"}, {})};
}

Resources growth_of(std::span<const Resources> samples) {
  const std::size_t third = samples.size() / 3;
  const auto growth = [&](std::int64_t Resources::* field) {
    return std::ranges::max(samples.last(third), {}, field).*field -
           std::ranges::max(samples.last(2 * third).first(third), {}, field).*field;
  };
  return {growth(&Resources::heap_kib), growth(&Resources::resident_kib),
          growth(&Resources::descriptors)};
}

}  // namespace cabinetd::soak
