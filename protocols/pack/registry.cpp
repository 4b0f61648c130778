#include <array>

#include "protocols/pack/stock_family.hpp"

namespace cabinetd {
namespace {

constexpr auto seplos_v2 = std::to_array<StockVariant>({
    {"ascii", 19200, 0, 15},
    {"rm485", 9600, 0, 15},
    {"intra-pack", 19200, 1, 15},
});
constexpr auto seplos_v3 = std::to_array<StockVariant>({
    {"modbus", 19200, 0, 127},
    {"listen", 19200, 0, 127},
});
constexpr auto tianpower = std::to_array<StockVariant>({
    {"binary", 9600, 0, 15},
    {"ascii-v22", 9600, 0, 15},
});
constexpr auto jbd = std::to_array<StockVariant>({
    {"plain", 9600, 1, 1},
    {"addressed", 9600, 0, 255},
    {"up", 9600, 1, 247},
});
constexpr auto pace = std::to_array<StockVariant>({
    {"v25", 9600, 0, 15},
    {"v20-eg4", 9600, 1, 15},
});
constexpr auto jk = std::to_array<StockVariant>({{"55aa", 115200, 1, 15}});
constexpr auto daly = std::to_array<StockVariant>({
    {"a5", 9600, 1, 16},
    {"a5-reversed", 9600, 1, 16},
});
constexpr auto pylontech = std::to_array<StockVariant>({
    {"v20", 115200, 2, 125},
    {"clone", 9600, 2, 125},
});

constexpr auto families = std::to_array<StockFamily>({
    {"seplos-v2", seplos_v2},
    {"seplos-v3", seplos_v3},
    {"tianpower", tianpower},
    {"jbd", jbd},
    {"pace", pace},
    {"jk", jk},
    {"daly", daly},
    {"pylontech", pylontech},
});

}  // namespace

std::span<const StockFamily> stock_families() { return families; }

}  // namespace cabinetd
