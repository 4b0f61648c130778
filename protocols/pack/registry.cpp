#include <array>
#include <stdexcept>
#include <string>

#include <fmt/core.h>

#include "protocols/pack/plugins.hpp"

namespace cabinetd {
namespace {

template <typename Named>
std::string names_of(std::span<const Named> entries) {
  std::string names;
  for (const Named& entry : entries) {
    names += names.empty() ? "" : ", ";
    names += entry.name;
  }
  return names;
}

}  // namespace

std::span<const StockFamily> stock_families() {
  static const std::array families{
      stock::seplos_v2::family(), stock::seplos_v3::family(), stock::tianpower::family(),
      stock::jbd::family(),       stock::pace::family(),      stock::jk::family(),
      stock::daly::family(),      stock::pylontech::family(),
  };
  return families;
}

const StockFamily& stock_family(std::string_view name) {
  for (const StockFamily& family : stock_families()) {
    if (family.name == name) {
      return family;
    }
  }
  throw std::invalid_argument{fmt::format("unknown stock pack protocol \"{}\". There are: {}", name,
                                          names_of(stock_families()))};
}

const StockVariant& stock_variant(const StockFamily& family, std::string_view name) {
  for (const StockVariant& variant : family.variants) {
    if (name.empty() || variant.name == name || variant.alias == name) {
      return variant;
    }
  }
  throw std::invalid_argument{fmt::format("{} has no variant \"{}\". It has: {}", family.name, name,
                                          names_of(family.variants))};
}

}  // namespace cabinetd
