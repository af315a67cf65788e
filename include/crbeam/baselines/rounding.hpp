// From Design 2's relaxation to one beam a user. Its objective depends on all of R, so rank reduction does not apply.
#pragma once

#include <crbeam/baselines/link.hpp>
#include <crbeam/design/extraction.hpp>
#include <crbeam/linalg/hermitian_eigen.hpp>
#include <crbeam/linalg/linear_algebra.hpp>

#include <vector>

namespace crbeam::detail {

template <class T>
class CovarianceRounding {
 public:
  /// `relaxed_distance` is the relaxation's optimum, which no beams can beat.
  CovarianceRounding(BaselineLink<T>& link, const ComplexMatrix<T>& desired, T relaxed_distance)
      : link_(link), desired_(desired), good_enough_(relaxed_distance * (1 + relative_slack) + absolute_slack) {}

  /// Descends from the leading eigenvectors and from Theorem 4's beams. Returns the best beams that meet the
  /// constraints, or the leading eigenvectors if none were found.
  ComplexMatrix<T> round(const std::vector<ComplexMatrix<T>>& covariances) {
    best_ = leading_beams(covariances);
    descend_from(best_);
    ComplexMatrix<T> same_signals;
    split_off_user_beams<T>(same_signals, link_.block().users(), covariances);
    descend_from(same_signals);
    return best_;
  }

 private:
  [[nodiscard]] ComplexMatrix<T> error(const ComplexMatrix<T>& beams) const {
    ComplexMatrix<T> difference = times_adjoint(beams, beams);
    add_multiple(difference, T(-1), desired_);
    return difference;
  }

  /// Projected gradient with momentum, which starts afresh whenever a step fails.
  void descend_from(ComplexMatrix<T> beams) {
    if (best_distance_ <= good_enough_ || !link_.repair(beams)) return;
    T distance = norm(error(beams));
    ComplexMatrix<T> previous = beams;
    T length = 1;
    T run = 0;
    for (int step = 0; step < max_steps && distance > good_enough_ && length > shortest_step; ++step) {
      const T momentum = run / (run + 3);  // Nesterov's.
      ComplexMatrix<T> next = beams;
      scale(next, 1 + momentum);
      add_multiple(next, -momentum, previous);
      add_multiple(next, -length, times(error(next), next));
      const T reached = link_.repair(next) ? norm(error(next)) : infinity<T>;
      if (reached < distance) {
        const bool has_settled = distance - reached < least_progress * distance;
        previous = beams;
        beams = next;
        distance = reached;
        run += 1;
        if (has_settled) break;
      } else {
        if (run == 0) length /= 2;
        run = 0;
      }
    }
    if (distance < best_distance_) {
      best_ = beams;
      best_distance_ = distance;
    }
  }

  /// A distance this close to the relaxation's shows in no figure. The absolute part is the SDP core's accuracy.
  static constexpr T relative_slack = T(1e-3);
  static constexpr T absolute_slack = T(1e-6);
  /// At unit power the curvature is about one, so a step this short fails only at a corner of the constraints.
  static constexpr T shortest_step = T(1e-3);
  /// At this pace, all the steps together would gain no more than the relative slack.
  static constexpr int max_steps = 100;
  static constexpr T least_progress = relative_slack / max_steps;

  BaselineLink<T>& link_;
  const ComplexMatrix<T>& desired_;
  T good_enough_;
  ComplexMatrix<T> best_;
  T best_distance_ = infinity<T>;
};

}  // namespace crbeam::detail
