#include "agents/core/soc/cell_model.hpp"

namespace cabinetd::soc {
namespace {

constexpr CellModel lfp{
    .curve = {{
        {2216_mV, 12_mV, 100_pct}, {2745_mV, 12_mV, 100_pct}, {2887_mV, 12_mV, 100_pct},
        {3033_mV, 12_mV, 100_pct}, {3121_mV, 12_mV, 100_pct}, {3182_mV, 12_mV, 100_pct},
        {3203_mV, 12_mV, 100_pct}, {3215_mV, 12_mV, 100_pct}, {3241_mV, 12_mV, 100_pct},
        {3262_mV, 12_mV, 100_pct}, {3277_mV, 12_mV, 100_pct}, {3288_mV, 12_mV, 100_pct},
        {3294_mV, 12_mV, 100_pct}, {3297_mV, 12_mV, 100_pct}, {3298_mV, 12_mV, 100_pct},
        {3300_mV, 12_mV, 100_pct}, {3302_mV, 12_mV, 100_pct}, {3307_mV, 12_mV, 100_pct},
        {3318_mV, 12_mV, 100_pct}, {3332_mV, 12_mV, 100_pct}, {3336_mV, 12_mV, 100_pct},
        {3338_mV, 12_mV, 100_pct}, {3340_mV, 12_mV, 100_pct}, {3345_mV, 12_mV, 100_pct},
        {3352_mV, 12_mV, 100_pct}, {3363_mV, 12_mV, 100_pct}, {3401_mV, 12_mV, 100_pct},
        {3570_mV, 12_mV, 100_pct},
    }},
    .responses = {{
        {200_mV, {75_mV, 75_mV, 50_mV}, 15_pct},
        {132_mV, {50_mV, 50_mV, 33_mV}, 10_pct},
        {88_mV, {33_mV, 33_mV, 22_mV}, 7_pct},
        {60_mV, {22_mV, 22_mV, 15_mV}, 4_pct},
        {40_mV, {15_mV, 15_mV, 10_mV}, 3_pct},
        {28_mV, {10_mV, 10_mV, 7_mV}, 2_pct},
    }},
    .hysteresis_width = 15_pct,
    .tolerance = 35_mV,
};

constexpr CellModel nmc{
    .curve = {{
        {2879_mV, 10_mV, 100_pct}, {3012_mV, 10_mV, 100_pct}, {3093_mV, 10_mV, 100_pct},
        {3199_mV, 10_mV, 100_pct}, {3260_mV, 10_mV, 100_pct}, {3311_mV, 10_mV, 100_pct},
        {3359_mV, 10_mV, 100_pct}, {3439_mV, 10_mV, 100_pct}, {3502_mV, 10_mV, 100_pct},
        {3545_mV, 10_mV, 100_pct}, {3596_mV, 10_mV, 100_pct}, {3631_mV, 10_mV, 100_pct},
        {3661_mV, 10_mV, 100_pct}, {3697_mV, 10_mV, 100_pct}, {3740_mV, 10_mV, 100_pct},
        {3789_mV, 10_mV, 100_pct}, {3844_mV, 10_mV, 100_pct}, {3893_mV, 10_mV, 100_pct},
        {3933_mV, 10_mV, 100_pct}, {3978_mV, 10_mV, 100_pct}, {4030_mV, 10_mV, 100_pct},
        {4072_mV, 10_mV, 100_pct}, {4091_mV, 10_mV, 100_pct}, {4115_mV, 10_mV, 100_pct},
        {4134_mV, 10_mV, 100_pct}, {4149_mV, 10_mV, 100_pct}, {4167_mV, 10_mV, 100_pct},
        {4188_mV, 10_mV, 100_pct},
    }},
    .responses = {{
        {200_mV, {75_mV, 75_mV, 50_mV}, 15_pct},
        {132_mV, {50_mV, 50_mV, 33_mV}, 10_pct},
        {88_mV, {33_mV, 33_mV, 22_mV}, 7_pct},
        {60_mV, {22_mV, 22_mV, 15_mV}, 4_pct},
        {40_mV, {15_mV, 15_mV, 10_mV}, 3_pct},
        {28_mV, {10_mV, 10_mV, 7_mV}, 2_pct},
    }},
    .hysteresis_width = 10_pct,
    .tolerance = 40_mV,
};

constexpr CellModel lto{
    .curve = {{
        {1822_mV, 0_mV, 100_pct}, {1853_mV, 0_mV, 100_pct}, {1884_mV, 0_mV, 100_pct},
        {1946_mV, 0_mV, 100_pct}, {2008_mV, 0_mV, 100_pct}, {2070_mV, 0_mV, 100_pct},
        {2132_mV, 0_mV, 100_pct}, {2148_mV, 0_mV, 100_pct}, {2163_mV, 0_mV, 100_pct},
        {2174_mV, 0_mV, 100_pct}, {2184_mV, 0_mV, 100_pct}, {2195_mV, 0_mV, 100_pct},
        {2206_mV, 0_mV, 100_pct}, {2220_mV, 0_mV, 100_pct}, {2234_mV, 0_mV, 100_pct},
        {2253_mV, 0_mV, 100_pct}, {2273_mV, 0_mV, 100_pct}, {2299_mV, 0_mV, 100_pct},
        {2325_mV, 0_mV, 100_pct}, {2362_mV, 0_mV, 100_pct}, {2400_mV, 0_mV, 100_pct},
        {2443_mV, 0_mV, 100_pct}, {2487_mV, 0_mV, 100_pct}, {2652_mV, 0_mV, 100_pct},
        {2717_mV, 0_mV, 100_pct}, {2750_mV, 0_mV, 100_pct}, {2783_mV, 0_mV, 100_pct},
        {2816_mV, 0_mV, 100_pct},
    }},
    .responses = {{
        {200_mV, {75_mV, 75_mV, 50_mV}, 15_pct},
        {132_mV, {50_mV, 50_mV, 33_mV}, 10_pct},
        {88_mV, {33_mV, 33_mV, 22_mV}, 7_pct},
        {60_mV, {22_mV, 22_mV, 15_mV}, 4_pct},
        {40_mV, {15_mV, 15_mV, 10_mV}, 3_pct},
        {28_mV, {10_mV, 10_mV, 7_mV}, 2_pct},
    }},
    .hysteresis_width = 10_pct,
    .tolerance = 30_mV,
};

}  // namespace

const CellModel& preset_for(Chemistry chemistry) {
  switch (chemistry) {
    case Chemistry::nmc:
      return nmc;
    case Chemistry::lto:
      return lto;
    case Chemistry::lfp:
      break;
  }
  return lfp;
}

}  // namespace cabinetd::soc
