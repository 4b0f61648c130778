#pragma once

#include <functional>
#include <vector>

namespace cabinetd::sim {

using Numbers = std::vector<double>;

/// The parameters near `start` that make the sum of the squared residuals least, by the method of
/// Levenberg and Marquardt. Parameters should be scaled so that 1 is a large change.
Numbers least_squares(const std::function<Numbers(const Numbers&)>& residuals_of, Numbers start);

}  // namespace cabinetd::sim
