#include "agents/sim/recordings/least_squares.hpp"

#include <algorithm>
#include <cstddef>
#include <numeric>
#include <utility>

namespace cabinetd::sim {
namespace {

using Matrix = std::vector<Numbers>;

double dot(const Numbers& a, const Numbers& b) {
  return std::transform_reduce(a.begin(), a.end(), b.begin(), 0.0);
}

// The matrix is positive definite, so elimination needs no pivoting.
Numbers solve(Matrix matrix, Numbers right, double damping) {
  const std::size_t size = right.size();
  for (std::size_t i = 0; i < size; ++i) {
    matrix[i][i] += damping;
  }
  for (std::size_t pivot = 0; pivot < size; ++pivot) {
    for (std::size_t row = 0; row < size; ++row) {
      const double factor = row == pivot ? 0 : matrix[row][pivot] / matrix[pivot][pivot];
      for (std::size_t column = pivot; column < size; ++column) {
        matrix[row][column] -= factor * matrix[pivot][column];
      }
      right[row] -= factor * right[pivot];
    }
  }
  for (std::size_t i = 0; i < size; ++i) {
    right[i] /= matrix[i][i];
  }
  return right;
}

Matrix slopes_at(const std::function<Numbers(const Numbers&)>& residuals_of,
                 const Numbers& parameters, const Numbers& residuals) {
  constexpr double nudge = 1e-5;
  Matrix slopes;
  for (std::size_t i = 0; i < parameters.size(); ++i) {
    Numbers nudged = parameters;
    nudged[i] += nudge;
    Numbers& slope = slopes.emplace_back(residuals_of(nudged));
    for (std::size_t k = 0; k < slope.size(); ++k) {
      slope[k] = (slope[k] - residuals[k]) / nudge;
    }
  }
  return slopes;
}

}  // namespace

Numbers least_squares(const std::function<Numbers(const Numbers&)>& residuals_of, Numbers start) {
  constexpr int most_rounds = 30;
  constexpr double least_gain = 1e-3;
  constexpr double most_damping = 1e6;

  Numbers best = std::move(start);
  Numbers residuals = residuals_of(best);
  double damping = 1;
  for (int round = 0; round < most_rounds; ++round) {
    const Matrix slopes = slopes_at(residuals_of, best, residuals);
    Matrix normal(best.size(), Numbers(best.size()));
    Numbers downhill(best.size());
    for (std::size_t i = 0; i < best.size(); ++i) {
      downhill[i] = -dot(slopes[i], residuals);
      for (std::size_t j = 0; j <= i; ++j) {
        normal[i][j] = normal[j][i] = dot(slopes[i], slopes[j]);
      }
    }

    const double cost = dot(residuals, residuals);
    while (damping < most_damping) {
      Numbers trial = solve(normal, downhill, damping);
      std::transform(trial.begin(), trial.end(), best.begin(), trial.begin(), std::plus{});
      Numbers trial_residuals = residuals_of(trial);
      if (dot(trial_residuals, trial_residuals) < cost) {
        best = std::move(trial);
        residuals = std::move(trial_residuals);
        damping /= 4;
        break;
      }
      damping *= 8;
    }
    if (dot(residuals, residuals) >= cost * (1 - least_gain)) {
      break;
    }
  }
  return best;
}

}  // namespace cabinetd::sim
