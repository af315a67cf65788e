// Normalises a scenario and reduces it to its subspace.
#pragma once

#include <crbeam/core/error.hpp>
#include <crbeam/design/options.hpp>
#include <crbeam/linalg/linear_algebra.hpp>
#include <crbeam/linalg/subspace.hpp>
#include <crbeam/model/crb.hpp>
#include <crbeam/model/fisher.hpp>
#include <crbeam/model/response.hpp>
#include <crbeam/problem/problem.hpp>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <string>
#include <variant>
#include <vector>

namespace crbeam::detail {

/// The target, if it is one point of which only the angle and the reflection are unknown.
template <class T>
const PointTarget<T>* single_angle(const Target<T>& target) {
  const auto* point = std::get_if<PointTarget<T>>(&target);
  const auto* points = std::get_if<std::vector<PointTarget<T>>>(&target);
  if (points && points->size() == 1) point = points->data();
  return point && !estimates_elevation(*point) && !estimates_range(*point) ? point : nullptr;
}

/// Builds a ReducedProblem from validated input. For one angle or an extended target without side constraints it
/// allocates only when a size changes.
template <class T>
class Reducer {
 public:
  explicit Reducer(T rounding = epsilon<T>) { problem_.rounding = rounding; }

  [[nodiscard]] const ReducedProblem<T>& problem() const { return problem_; }

  /// Throws InvalidInput if a model's parameters cannot be identified, or a gain floor has no direction.
  void reduce(const Downlink<T>& link, const Radar<T>& radar, const Target<T>& target, const Options<T>& options) {
    const PointTarget<T>* point = single_angle(target);
    const bool extended = std::holds_alternative<ExtendedTarget>(target);
    problem_.objective = extended ? Objective::response : Objective::fisher;
    if (point) problem_.objective = Objective::angle;
    whole_space_ = options.method == Method::full_sdp;

    collect_gain_directions(radar, target, options);
    models_.clear();
    if (problem_.objective == Objective::fisher) collect_models(radar, target);
    size_vectors(link, options);
    normalize_users(link);
    normalize_sides(link, options);
    normalize_objective(radar, point, options);

    // Users first keeps nearly collinear ones apart. With a Fisher matrix the targets go first instead, so that its
    // many rows in the relaxation stay in one corner of each block.
    set_constant(priorities_, vectors_.cols(), models_.empty() ? T(1e-6) : T(1e12));
    fill(head(priorities_, problem_.probe_norms.size()), T(1e-6));
    for (Index k = 0; k < problem_.user_count(); ++k) priorities_(k) = 1 + problem_.min_sinr(k);
    project();
  }

  /// Turns the basis so that I + sum_k uplink_k g_k g_k^H is graded: large entries first, where rounding cannot reach
  /// the small ones.
  void grade(const Vector<T>& uplink) {
    fill(priorities_, 1);
    add_multiple(priorities_, T(1), uplink);
    project();
  }

 private:
  void collect_gain_directions(const Radar<T>& radar, const Target<T>& target, const Options<T>& options) {
    ComplexMatrix<T>& directions = problem_.gain_directions;
    if (options.gain_directions.cols() > 0) {
      assign(directions, options.gain_directions);
    } else if (problem_.objective == Objective::angle) {
      directions.resize(radar.tx.size(), 1);  // Filled with the angle information, unless a floor needs it sooner.
      if (options.min_target_gain > 0) assign(directions, steering(radar.tx, single_angle(target)->location()));
    } else {
      directions.resize(radar.tx.size(), 0);
      for (const auto& points : point_cases(target)) {
        for (const auto& point : points)
          directions = side_by_side(directions, copy_of(steering(radar.tx, point.location())));
      }
    }
    require(options.min_target_gain == 0 || directions.cols() > 0, "options.min_target_gain is ",
            options.min_target_gain, " but this kind of target has no direction; set options.gain_directions");
  }

  void collect_models(const Radar<T>& radar, const Target<T>& target) {
    models_ = response_models(radar, target);
    for (ResponseModel<T>& model : models_) {
      // Only the inner products of the receive factors matter, so they shrink to their own span.
      ComplexMatrix<T> factors;
      for (const Parameter<T>& parameter : model.parameters) factors = side_by_side(factors, parameter.rx_factor);
      Subspace<T> span;
      span.compute(factors);
      for (Parameter<T>& parameter : model.parameters) {
        parameter.rx_factor = adjoint_times(span.basis(), parameter.rx_factor);
      }
    }
  }

  /// The vectors are the probes, then what the objective looks along.
  void size_vectors(const Downlink<T>& link, const Options<T>& options) {
    const Index users = link.channel.rows();
    problem_.served.clear();
    problem_.served.reserve(users);
    for (Index k = 0; k < users; ++k) {
      if (link.min_sinr[k] > 0) problem_.served.push_back(k);
    }
    const bool may_probe = options.allow_probing || users == 0 || problem_.objective == Objective::response;
    problem_.max_streams = may_probe ? std::numeric_limits<Index>::max() : users;
    problem_.antenna_limits = link.antenna_power_limit.is_set() ? link.channel.cols() : 0;

    const auto served = static_cast<Index>(problem_.served.size());
    const Index sides = problem_.antenna_limits + (options.min_target_gain > 0 ? problem_.gain_directions.cols() : 0);
    problem_.min_sinr.resize(served);
    problem_.noise.resize(served);
    problem_.side_sign.resize(sides);
    problem_.side_limit.resize(sides);
    problem_.probe_norms.resize(served + sides);

    Index sensing = problem_.objective == Objective::angle ? 2 : 0;
    for (const ResponseModel<T>& model : models_) {
      for (const Parameter<T>& parameter : model.parameters) sensing += parameter.tx_factor.cols();
    }
    // With nothing to span, one arbitrary direction spares every method the case of an empty subspace.
    set_identity(vectors_, link.channel.cols(), std::max<Index>(served + sides + sensing, 1));

    T antenna_total = problem_.antenna_limits > 0 ? 0 : infinity<T>;
    for (Index i = 0; i < problem_.antenna_limits; ++i) antenna_total += link.antenna_power_limit[i];
    problem_.power_unit = std::min(link.power_budget, antenna_total);
  }

  /// Returns the norm that the vector had.
  T normalize(Index index) {
    const Span<Complex<T>> vector = column(vectors_, index);
    T length = norm(vector);
    T size = 1;
    if (!(length > T(1e-140) && length < T(1e140))) {
      // The squares would leave the range of floating point.
      size = 0;
      for (const Complex<T> entry : vector) size = std::max(size, std::abs(entry));
      if (!(size >= std::numeric_limits<T>::min())) return 0;
      scale(vector, 1 / size);
      length = norm(vector);
    }
    scale(vector, 1 / length);
    return size * length;
  }

  void normalize_users(const Downlink<T>& link) {
    // Raising a vanishing target or noise keeps the beams valid, costs no digit of the CRB, and keeps squares finite.
    const T vanishing = T(1e-60);
    for (Index k = 0; k < problem_.user_count(); ++k) {
      const Index row = problem_.served[k];
      for (Index i = 0; i < vectors_.rows(); ++i) vectors_(i, k) = std::conj(link.channel(row, i));
      problem_.probe_norms(k) = normalize(k);
      const T amplitude = std::sqrt(link.noise_power[row]) / std::sqrt(problem_.power_unit) / problem_.probe_norms(k);
      problem_.noise(k) = std::max(amplitude * amplitude, vanishing);
      problem_.min_sinr(k) = std::max(link.min_sinr[row], vanishing);
    }
  }

  void normalize_sides(const Downlink<T>& link, const Options<T>& options) {
    for (Index j = 0; j < problem_.side_count(); ++j) {
      const Index probe = problem_.user_count() + j;
      const bool is_antenna = j < problem_.antenna_limits;
      if (is_antenna) {
        fill(column(vectors_, probe), 0);
        vectors_(j, probe) = 1;
      } else {
        copy_into(column(vectors_, probe), column(problem_.gain_directions, j - problem_.antenna_limits));
      }
      const T length = problem_.probe_norms(probe) = normalize(probe);
      const T limit = is_antenna ? link.antenna_power_limit[j] : -options.min_target_gain;
      problem_.side_sign(j) = is_antenna ? 1 : -1;
      problem_.side_limit(j) = limit / problem_.power_unit / (length * length);
    }
  }

  void normalize_objective(const Radar<T>& radar, const PointTarget<T>* point, const Options<T>& options) {
    const bool extended = problem_.objective == Objective::response;
    problem_.crb_unit = (extended ? response_crb_scale(radar) : 1 / fisher_scale(radar)) / problem_.power_unit;
    if (point) {
      const Span<Complex<T>> pair = columns(vectors_, vectors_.cols() - 2, 2);
      problem_.angle.compute(radar, *point, pair);
      if (!problem_.angle.is_blind()) problem_.crb_unit *= point->angle_weight / problem_.angle.scale;
      if (options.gain_directions.cols() == 0) {
        set_multiple(problem_.gain_directions, std::sqrt(static_cast<T>(pair.rows())), column(pair, 0));
      }
    }
    require(std::isnormal(problem_.crb_unit),
            "radar.noise_power, the reflection and link.power_budget put the CRB near ", problem_.crb_unit,
            ", beyond floating point; choose other units");
    Index next = problem_.probe_norms.size();
    for (const ResponseModel<T>& model : models_) {
      for (const Parameter<T>& parameter : model.parameters) {
        copy_into(column(vectors_, next), parameter.tx_factor);
        for (Index j = 0; j < parameter.tx_factor.cols(); ++j) normalize(next++);
      }
    }
  }

  void project() {
    Subspace<T>& subspace = problem_.subspace;
    if (whole_space_) {
      subspace.keep_whole(vectors_);
    } else {
      subspace.compute(vectors_, priorities_);
    }
    const ComplexMatrix<T>& coordinates = subspace.coordinates();
    Index next = problem_.probe_norms.size();
    assign(problem_.probes, columns(coordinates, 0, next));
    if (problem_.objective == Objective::angle) assign(problem_.sensing, columns(coordinates, next, 2));
    problem_.models.clear();
    for (ResponseModel<T> model : models_) {
      for (Parameter<T>& parameter : model.parameters) {
        ComplexMatrix<T> reduced(subspace.rank(), parameter.tx_factor.cols());
        for (Index j = 0; j < reduced.cols(); ++j) {
          set_multiple(column(reduced, j), norm(column(parameter.tx_factor, j)), column(coordinates, next++));
        }
        assign(parameter.tx_factor, reduced);
      }
      problem_.models.push_back(model);
      require_identifiable(model);
    }
  }

  /// What an isotropic transmitter cannot tell apart, no beams can.
  void require_identifiable(const ResponseModel<T>& model) const {
    const InverseFisher<T> inverse(echo_derivatives(model, identity(problem_.dimension(), T(1))));
    std::string names;
    for (std::size_t i = 0; i < model.parameters.size(); ++i) {
      if (inverse.is_confounded[i]) names += concat(names.empty() ? "'" : ", '", model.parameters[i].name, "'");
    }
    require(names.empty(), "no beams can identify ", names,
            ": the echo does not change with them, or changes alike with several, as for targets that coincide or lie "
            "in each other's grating lobes; drop them, move the targets or change the arrays");
  }

  ReducedProblem<T> problem_;
  /// With the transmit factors still of length Nt.
  std::vector<ResponseModel<T>> models_;
  ComplexMatrix<T> vectors_;
  Vector<T> priorities_;
  bool whole_space_ = false;
};

}  // namespace crbeam::detail
