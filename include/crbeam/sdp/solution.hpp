// What a solve takes besides the problem, and what it gives back.
#pragma once

#include <crbeam/sdp/problem.hpp>

#include <functional>
#include <ostream>
#include <type_traits>
#include <vector>

namespace crbeam::sdp {

enum class Status {
  optimal,            ///< The gap and both residuals are within Settings::tolerance.
  near_optimal,       ///< Progress ended with them within Settings::reduced_tolerance.
  primal_infeasible,  ///< y and Z are a ray with b'y = 1 and sum y_i A_i + Z = 0. X is NaN.
  dual_infeasible,    ///< X is a ray with <C, X> = -1 and <A_i, X> = 0. y and Z are NaN.
  iteration_limit,    ///< The best iterate is returned, here and below.
  time_limit,
  numerical_failure  ///< Progress ended short of Settings::reduced_tolerance.
};

/// The enumerator's name.
inline const char* to_string(Status status) {
  switch (status) {
    case Status::optimal:
      return "optimal";
    case Status::near_optimal:
      return "near_optimal";
    case Status::primal_infeasible:
      return "primal_infeasible";
    case Status::dual_infeasible:
      return "dual_infeasible";
    case Status::iteration_limit:
      return "iteration_limit";
    case Status::time_limit:
      return "time_limit";
    case Status::numerical_failure:
      break;
  }
  return "numerical_failure";
}

inline std::ostream& operator<<(std::ostream& out, Status status) { return out << to_string(status); }

/// How good an iterate is. The three errors are relative, as docs/sdp.md defines them.
template <class T>
struct Quality {
  T primal_objective = detail::not_a_number<T>;  ///< <C, X>
  T dual_objective = detail::not_a_number<T>;    ///< b'y
  T gap = detail::not_a_number<T>;
  T primal_residual = detail::not_a_number<T>;
  T dual_residual = detail::not_a_number<T>;
};

/// One line of the iteration table.
template <class T>
struct Progress : Quality<T> {
  int iteration = 0;   ///< 0 is the starting point.
  T step = 0;          ///< The share of the Newton step that led here.
  double seconds = 0;  ///< Since the solve began.
};

template <class T>
struct Settings {
  /// On the relative gap and residuals: 1e-4 in float, 1e-8 in double, 1e-10 in a long double that is wider.
  T tolerance = static_cast<T>(std::is_same_v<T, float>                       ? 1e-4
                               : detail::epsilon<T> < detail::epsilon<double> ? 1e-10
                                                                              : 1e-8);
  /// What still counts as near_optimal when progress ends.
  T reduced_tolerance = static_cast<T>(std::is_same_v<T, float> ? 1e-2 : 1e-4);
  /// On the residual of a ray. It proves that any feasible point is 1 / this times larger than the data suggest.
  T infeasibility_tolerance = static_cast<T>(std::is_same_v<T, float> ? 1e-5 : 1e-10);
  int max_iterations = 150;
  /// In seconds, checked once an iteration.
  double time_limit = detail::infinity<double>;
  /// Called with each iterate, if set.
  std::function<void(const Progress<T>&)> on_iteration;
};

namespace detail {

/// Where a block lies in the vector of all variables.
struct Placement : Shape {
  Index offset;
};

template <class T>
class InteriorPoint;

}  // namespace detail

/// The best iterate, or the ray that proves infeasibility. With a ray both objectives are NaN.
/// The accessors throw InvalidInput for a block of another kind or an unknown one.
template <class T>
class Solution : public Quality<T> {
 public:
  Status status = Status::numerical_failure;
  Vector<T> y;  ///< The multipliers, by Row::index.
  int iterations = 0;

  /// X on a nonnegative, second-order or free block.
  Vector<T> vector(Block block) const { return vector_in(x_, block); }
  /// X on a symmetric block.
  Matrix<T> symmetric(Block block) const { return matrix_in<T>(x_, block, Cone::symmetric); }
  /// X on a Hermitian block.
  ComplexMatrix<T> hermitian(Block block) const { return matrix_in<Complex<T>>(x_, block, Cone::hermitian); }

  /// Z, likewise. It is zero on a free block.
  Vector<T> dual_vector(Block block) const { return vector_in(z_, block); }
  Matrix<T> dual_symmetric(Block block) const { return matrix_in<T>(z_, block, Cone::symmetric); }
  ComplexMatrix<T> dual_hermitian(Block block) const { return matrix_in<Complex<T>>(z_, block, Cone::hermitian); }

 private:
  friend class detail::InteriorPoint<T>;

  const detail::Placement& find(Block block) const {
    detail::require(block.index >= 0 && block.index < static_cast<Index>(blocks_.size()), "block is ", block.index,
                    "; it must come from the problem that was solved");
    return blocks_[block.index];
  }

  Vector<T> vector_in(const Vector<T>& all, Block block) const {
    const auto& place = find(block);
    detail::require(!place.is_matrix(), "block ", block.index, " is a matrix; it must be a vector for this accessor");
    return all.segment(place.offset, place.size);
  }

  template <class Scalar>
  Matrix<Scalar> matrix_in(const Vector<T>& all, Block block, Cone cone) const {
    const auto& place = find(block);
    detail::require(place.cone == cone, "block ", block.index, " is of another kind; it must come from ",
                    cone == Cone::symmetric ? "add_symmetric" : "add_hermitian", " for this accessor");
    const auto* start = reinterpret_cast<const Scalar*>(all.data() + place.offset);
    return Eigen::Map<const Matrix<Scalar>>(start, place.size, place.size);
  }

  std::vector<detail::Placement> blocks_;
  Vector<T> x_, z_;
};

}  // namespace crbeam::sdp
