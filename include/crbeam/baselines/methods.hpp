// The baselines' conic programs, in the working precision.
#pragma once

#include <crbeam/baselines/link.hpp>
#include <crbeam/baselines/pattern.hpp>
#include <crbeam/baselines/rounding.hpp>
#include <crbeam/design/extraction.hpp>
#include <crbeam/design/relaxation.hpp>
#include <crbeam/linalg/hermitian_eigen.hpp>
#include <crbeam/linalg/linear_algebra.hpp>
#include <crbeam/sdp/solve.hpp>

#include <cmath>
#include <cstddef>
#include <variant>
#include <vector>

namespace crbeam::detail {

/// Defined outside the class so that one extern template declaration can spare a translation unit all four.
template <class T>
struct Baselines {
  static Design<T> match_beampattern(const Downlink<T>& link, const Radar<T>& radar, const Target<T>& target,
                                     const BeamShape& shape);
  static ComplexMatrix<T> low_sidelobe_covariance(const Radar<T>& radar, const PointTarget<T>& target,
                                                  const BeamShape& shape);
  static Design<T> match_covariance(const Downlink<T>& link, const Radar<T>& radar, const Target<T>& target,
                                    ComplexMatrix<T> desired);
  static Design<T> eigenvector_approximation(const Downlink<T>& link, const Radar<T>& radar, const Target<T>& target);
};

/// An interior-point solution keeps about this share of the power on directions that the optimum leaves dark.
template <class T>
inline constexpr T solver_residue = T(1e-7);
/// Beams that the repair turns by less than this, in one minus the cosine, missed only by the solver's tolerance.
template <class T>
inline constexpr T solver_miss = T(1e-10);
/// A covariance of unit trace that has been through float is Hermitian to this.
template <class T>
inline constexpr T hermitian_slack = T(1e-6);

template <class T>
Design<T> Baselines<T>::match_beampattern(const Downlink<T>& link, const Radar<T>& radar, const Target<T>& target,
                                          const BeamShape& shape) {
  BaselineLink<T> baseline(link, radar, target, AntennaPower::equal);
  const PatternGrid<T> grid(radar, std::get<PointTarget<T>>(target).location(), shape);
  if (!baseline.reaches_every_user()) return baseline.report_no_beams(true, 0);

  // Minimise |z| with a^H R a - alpha d = basis * z at the points that determine z.
  const ErrorSpace<T> errors(grid);
  const auto dimension = static_cast<Index>(errors.points.size());
  LinkSdp<T> program = baseline.equal_power_program(true);
  const sdp::Block residual = program.sdp.add_second_order(1 + dimension);
  const sdp::Block alpha = program.sdp.add_nonnegative(1);
  program.sdp.add_entry(sdp::objective, residual, 0, 1);
  for (const Index point : errors.points) {
    const sdp::Row row = program.sdp.add_constraint(0);
    program.add_rank_one(row, 0, grid.direction(point), 1);
    program.sdp.add_entry(row, alpha, 0, -grid.rectangle(point));
    for (Index j = 0; j < dimension; ++j) program.sdp.add_entry(row, residual, 1 + j, -errors.basis[j](point));
  }
  const sdp::Solution<T> solution = sdp::solve(program.sdp);
  if (!is_solved(solution)) return baseline.report_no_beams(true, solution.iterations);

  ComplexMatrix<T> beams;
  const ComplexMatrix<T> rest =
      split_off_user_beams<T>(beams, baseline.block().users(), program.covariances(solution)[0]);
  beams = side_by_side(beams, gram_factor(rest, solver_residue<T>));
  baseline.repair(beams);
  return baseline.report(beams, solution.iterations);
}

template <class T>
ComplexMatrix<T> Baselines<T>::low_sidelobe_covariance(const Radar<T>& radar, const PointTarget<T>& target,
                                                       const BeamShape& shape) {
  validate(radar);
  validate_point(target, "target.");
  const Index antennas = radar.tx.size();
  require(antennas <= max_unreduced_antennas, "radar.tx has ", antennas, " elements; for a baseline the limit is ",
          max_unreduced_antennas);
  const PatternGrid<T> grid(radar, target.location(), shape);
  require(largest(grid.distances) >= shape.sidelobe_start, "shape.width and shape.sidelobe_start are ", shape.width,
          " and ", shape.sidelobe_start, "; they leave no grid point for the sidelobes");

  // Maximise peak - level, with every sidelobe at or below the level.
  sdp::Problem<T> program;
  const sdp::Block covariance = program.add_hermitian(antennas);
  const sdp::Block level = program.add_nonnegative(1);
  const auto add_gain = [&](sdp::Row row, const ComplexMatrix<T>& direction, T weight) {
    program.add_low_rank(row, covariance, direction, Vector<T>::Constant(1, weight));
  };
  const ComplexMatrix<T> peak = PatternGrid<T>::unit_direction(radar, target.location());
  add_gain(sdp::objective, peak, -1);
  program.add_entry(sdp::objective, level, 0, 1);
  for (Index i = 0; i < antennas; ++i) {
    program.add_entry(program.add_constraint(1), covariance, i, i, static_cast<T>(antennas));
  }
  for (const T side : {T(-0.5), T(0.5)}) {
    Location<T> edge = target.location();
    edge.angle += side * static_cast<T>(shape.width);
    const sdp::Row half_power = program.add_constraint(0);
    add_gain(half_power, PatternGrid<T>::unit_direction(radar, edge), 2);
    add_gain(half_power, peak, -1);
  }
  const sdp::Block slacks = program.add_nonnegative(shape.grid_points);
  for (Index point = 0; point < shape.grid_points; ++point) {
    if (grid.distances(point) < shape.sidelobe_start) continue;
    const sdp::Row sidelobe = program.add_constraint(0);
    add_gain(sidelobe, grid.direction(point), 1);
    program.add_entry(sidelobe, slacks, point, 1);
    program.add_entry(sidelobe, level, 0, -1);
  }
  const sdp::Solution<T> solution = sdp::solve(program);
  // Any array can meet the half-power constraints with a null, which is no beam.
  require(is_solved(solution) && solution.primal_objective < 0, "shape.width is ", shape.width,
          "; radar.tx cannot form a beam of that width above its sidelobes at target.angle = ", target.angle);
  return solution.hermitian(covariance);
}

template <class T>
Design<T> Baselines<T>::match_covariance(const Downlink<T>& link, const Radar<T>& radar, const Target<T>& target,
                                         ComplexMatrix<T> desired) {
  BaselineLink<T> baseline(link, radar, target, AntennaPower::equal);
  const Index antennas = baseline.antennas();
  require(desired.rows() == antennas && desired.cols() == antennas, "desired is ", desired.rows(), " x ",
          desired.cols(), "; it must be Nt x Nt, and Nt is ", antennas);
  require(antennas * antennas + link.channel.rows() < sdp::max_constraints, "radar.tx has ", antennas,
          " elements; Design 2 needs Nt^2 + K constraints, and the limit is ", sdp::max_constraints);
  require_finite(desired, "desired");
  const T trace = real_trace(desired);
  require(trace > 0, "desired has the trace ", trace, "; it must be a covariance of some power");
  scale(desired, 1 / trace);
  if (!baseline.reaches_every_user()) return baseline.report_no_beams(false, 0);

  // Minimise |z|, where z lists the parts of R - desired above the diagonal. The diagonal's share is fixed.
  LinkSdp<T> program = baseline.equal_power_program(false);
  const sdp::Block residual = program.sdp.add_second_order(1 + antennas * (antennas - 1));
  program.sdp.add_entry(sdp::objective, residual, 0, 1);
  for (Index j = 0, place = 1; j < antennas; ++j) {
    for (Index i = 0; i <= j; ++i) {
      require(std::abs(desired(i, j) - std::conj(desired(j, i))) < hermitian_slack<T>, "desired(", i, ", ", j,
              ") is not the conjugate of desired(", j, ", ", i, "); it must be Hermitian");
      if (i == j) continue;
      for (const Complex<T> part : {Complex<T>(1), Complex<T>(0, 1)}) {
        const sdp::Row row = program.sdp.add_constraint(2 * real_product(part, desired(i, j)));
        program.add_entry(row, 0, i, j, part);
        program.sdp.add_entry(row, residual, place++, -std::sqrt(T(2)));
      }
    }
    desired(j, j) = 1 / static_cast<T>(antennas);
  }
  const sdp::Solution<T> solution = sdp::solve(program.sdp);
  if (!is_solved(solution)) return baseline.report_no_beams(false, solution.iterations);

  const std::vector<ComplexMatrix<T>> covariances = program.covariances(solution)[0];
  ComplexMatrix<T> beams;
  if (baseline.block().user_count() > 0) {
    beams = CovarianceRounding<T>(baseline, desired, solution.primal_objective).round(covariances);
  } else {
    beams = gram_factor(covariances[0], solver_residue<T>);
    baseline.repair(beams);
  }
  return baseline.report(beams, solution.iterations);
}

template <class T>
Design<T> Baselines<T>::eigenvector_approximation(const Downlink<T>& link, const Radar<T>& radar,
                                                  const Target<T>& target) {
  BaselineLink<T> baseline(link, radar, target, AntennaPower::free);
  if (!baseline.reaches_every_user()) return baseline.report_no_beams(true, 0);
  Options<T> as_printed;
  as_printed.method = Method::full_sdp;
  const Relaxation<T> relaxation(baseline.plain_link(), radar, target, as_printed);
  const sdp::Solution<T> solution = sdp::solve(relaxation.program());
  if (!is_solved(solution)) return baseline.report_no_beams(true, solution.iterations);

  const std::vector<ComplexMatrix<T>> covariances = relaxation.covariances(solution);
  std::vector<ComplexMatrix<T>> served;
  for (const Index user : baseline.block().served) served.push_back(covariances[user]);
  ComplexMatrix<T> beams =
      side_by_side(leading_beams(served), gram_factor(covariances.back(), solver_residue<T> * link.power_budget));
  scale(beams, 1 / norm(beams));
  // A miss that is only the solver's tolerance is mended. A real one is the method's, and is reported.
  ComplexMatrix<T> mended = beams;
  const bool is_close = baseline.repair(mended) && 1 - real_dot(mended, beams) < solver_miss<T>;
  return baseline.report(is_close ? mended : beams, solution.iterations);
}

}  // namespace crbeam::detail
