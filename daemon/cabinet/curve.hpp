#pragma once

#include <algorithm>
#include <vector>

namespace cabinetd {

/// A fraction of a pack's current, linear between points and level beyond the ends.
template <typename Input>
struct Curve {
  struct Point {
    Input at;
    double fraction = 1;

    bool operator==(const Point&) const = default;
  };

  std::vector<Point> points;  ///< At least one, strictly ascending.

  [[nodiscard]] double operator()(Input input) const {
    const auto above = std::ranges::upper_bound(points, input, {}, &Point::at);
    if (above == points.begin()) {
      return above->fraction;
    }
    const Point& below = *(above - 1);
    if (above == points.end()) {
      return below.fraction;
    }
    return below.fraction +
           (above->fraction - below.fraction) * (input - below.at).in(above->at - below.at);
  }

  bool operator==(const Curve&) const = default;
};

}  // namespace cabinetd
