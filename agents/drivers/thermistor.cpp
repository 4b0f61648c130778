#include "agents/drivers/thermistor.hpp"

#include <algorithm>
#include <array>

namespace cabinetd::firmware {

Temperature thermistor_temperature(std::int32_t share) {
  // From -50 to 150 °C in steps of 5, by the B equation.
  static constexpr std::array<std::int16_t, 41> shares{
      4012, 3980, 3937, 3883, 3814, 3730, 3628, 3508, 3368, 3211, 3038, 2851, 2654, 2452,
      2249, 2048, 1854, 1670, 1497, 1337, 1191, 1059, 941,  835,  741,  657,  584,  519,
      462,  412,  368,  329,  295,  265,  238,  215,  194,  176,  159,  145,  132};
  share = std::clamp<std::int32_t>(share, shares.back(), shares.front());
  std::int32_t tenths = -500;
  const std::int16_t* colder = shares.data();
  for (; share < colder[1]; ++colder) {
    tenths += 50;
  }
  return Temperature::from_steps(tenths + 50 * (colder[0] - share) / (colder[0] - colder[1]));
}

}  // namespace cabinetd::firmware
