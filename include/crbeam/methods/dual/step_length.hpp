// How far a step may go before it leaves a cone.
#pragma once

#include <crbeam/core/types.hpp>
#include <crbeam/linalg/buffer.hpp>
#include <crbeam/linalg/cholesky.hpp>

#include <array>
#include <cmath>

namespace crbeam::detail {

/// A length from a fixed ladder, which only ever gets shorter. Trying rungs by Cholesky's method costs less than one
/// smallest eigenvalue, and most blocks of a band pass the first that they are shown.
template <class T>
class StepLength {
 public:
  [[nodiscard]] T value() const { return length_; }
  [[nodiscard]] bool is_spent() const { return rung_ >= last_rung; }

  void shorten() {
    // Close together near one, where the length decides how fast the gap falls, and down to where a band's steps lie.
    constexpr std::array<T, 12> rungs{T(1),    T(0.99), T(0.96), T(0.92), T(0.86), T(0.79),
                                      T(0.71), T(0.63), T(0.55), T(0.47), T(0.39), T(0.31)};
    constexpr T ratio = T(0.65);
    ++rung_;
    length_ = rung_ < rungs.size() ? rungs[rung_] : length_ * ratio;
  }

  /// After a trial of the whole point, which costs too much to repeat for each of the lower rungs.
  void cut() {
    constexpr T nearly_whole = T(0.9);
    shorten();
    if (length_ < nearly_whole) shorten();
  }

  void keep_shorter(const StepLength& other) {
    if (other.rung_ > rung_) *this = other;
  }

  template <class R>
  void keep_positive(const R& value, const R& change) {
    while (!is_spent() && !exceeds(value + overshoot() * change, 0)) shorten();
  }

  /// `matrix` may be empty, for the identity.
  template <class R>
  void keep_definite(View<Complex<R>> matrix, View<Complex<R>> change, Buffer<Complex<R>>& scratch) {
    for (; !is_spent(); shorten()) {
      set_multiple(scratch.resize(change.rows(), change.cols()), overshoot(), change);
      add_multiple(scratch, T(1), matrix);
      for (Index i = 0; i < change.rows() && matrix.size() == 0; ++i) scratch(i, i) += 1;
      if (factor_in_place<Complex<R>>(scratch)) return;
    }
  }

 private:
  /// By then the length is below 1e-6.
  static constexpr std::size_t last_rung = 41;

  /// The shares of the way to the edge that a short step goes, and a whole one.
  static constexpr T short_share = T(0.95), whole_share = T(0.999);

  [[nodiscard]] T overshoot() const { return length_ / (short_share + (whole_share - short_share) * length_); }

  std::size_t rung_ = 0;
  T length_ = 1;
};

}  // namespace crbeam::detail
