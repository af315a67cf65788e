// The most that all carriers can radiate together, whatever the budget.
#pragma once

#include <crbeam/linalg/buffer.hpp>
#include <crbeam/linalg/cholesky.hpp>
#include <crbeam/model/limit_list.hpp>
#include <crbeam/model/scene.hpp>
#include <crbeam/problem/problem.hpp>

#include <cmath>
#include <vector>

namespace crbeam::detail {

/// A budget may be huge so as not to bind, while the carriers' own limits, or caps that hear every direction, hold the
/// power far below it. In units of such a budget the beams would be lost in rounding.
template <class T>
class ImpliedTotal {
 public:
  /// The total that those limits allow. It is infinite if they leave it open, and may be if it is over `most`.
  T compute(const Scene<T>& scene, const LimitList<T>& limits, T most) {
    sources_.clear();
    T total = 0;
    for (Index s = 0; s < scene.carrier_count(); ++s) {
      const typename LimitList<T>::Cover cover = limits.least_cover(s);
      for (Index j = 0; j < cover.count; ++j) sources_.push_back({cover.first + j, 1});
      total += cover.count > 0 ? cover.total : total_of_caps(scene.antennas(), limits, s, most);
      if (!(total < most)) return infinity<T>;
    }
    return total;
  }

  /// The limits behind a finite total.
  [[nodiscard]] const std::vector<TotalSource<T>>& sources() const { return sources_; }

 private:
  /// With M the sum of the caps' matrices, each over its level, tr R <= tr M^-1 tr(M R) <= tr M^-1 times their count.
  T total_of_caps(Index antennas, const LimitList<T>& limits, Index carrier, T most) {
    const auto for_each_cap = [&](const auto& visit) {
      limits.for_each_on(carrier, [&](Index j) {
        if (limits[j].antennas == 0 && limits[j].sign > 0) visit(j, limits.receivers(limits[j], carrier, workspace_));
      });
    };
    Index rows = 0;
    T trace = 0;
    for_each_cap([&](Index j, View<Complex<T>> receivers) {
      rows += receivers.cols();
      trace += squared_norm(receivers) / limits[j].level;
    });
    // tr M^-1 is at least Nt^2 / tr M, which spares most caps the factorisation.
    if (rows < antennas || !(static_cast<T>(antennas * antennas) < most * trace)) return infinity<T>;

    stacked_.resize(rows, antennas);
    Index row = 0;
    for_each_cap([&](Index j, View<Complex<T>> receivers) {
      for (Index c = 0; c < receivers.cols(); ++c, ++row) {
        for (Index i = 0; i < antennas; ++i) stacked_(row, i) = std::conj(receivers(i, c)) / std::sqrt(limits[j].level);
      }
    });
    if (!cholesky_.compute_from_factor(stacked_)) return infinity<T>;
    const T reach = room_for_rounding * squared_norm(cholesky_.invert());
    T total = 0;
    for_each_cap([&](Index j, View<Complex<T>>) {
      sources_.push_back({j, reach / limits[j].level});
      total += reach;
    });
    return total;
  }

  /// The factor of caps that barely hear some direction has few digits.
  static constexpr T room_for_rounding = 2;

  std::vector<TotalSource<T>> sources_;
  typename LimitList<T>::Workspace workspace_;
  Buffer<Complex<T>> stacked_;
  Cholesky<T> cholesky_;
};

}  // namespace crbeam::detail
