// Builds a problem's objective: each block's derivatives of the echo, at unit size and in the block's coordinates.
#pragma once

#include <crbeam/core/error.hpp>
#include <crbeam/linalg/buffer.hpp>
#include <crbeam/model/derivatives.hpp>
#include <crbeam/model/limits.hpp>
#include <crbeam/model/scene.hpp>
#include <crbeam/problem/evaluation.hpp>
#include <crbeam/problem/problem.hpp>
#include <crbeam/problem/unit_vectors.hpp>

#include <algorithm>
#include <cmath>
#include <string>
#include <variant>
#include <vector>

namespace crbeam::detail {

/// The target, if it is one point of which only the angle is of interest and only the reflection is unknown besides.
template <class T>
const PointTarget<T>* single_angle(const Scene<T>& scene) {
  if (!scene.target || scene.carrier_count() > 1) return nullptr;
  const auto* point = std::get_if<PointTarget<T>>(scene.target);
  const auto* points = std::get_if<std::vector<PointTarget<T>>>(scene.target);
  if (points && points->size() == 1) point = points->data();
  return point && !estimates_elevation(*point) && !estimates_range(*point) && point->reflection_weight == 0 ? point
                                                                                                            : nullptr;
}

/// Call `begin`; then for each block `collect`, `write_vectors` and `write_cases`; then `finish`.
template <class T>
class Sensing {
 public:
  void begin(Problem<T>& problem, const Scene<T>& scene) {
    problem.is_one_angle = single_angle(scene) != nullptr;
    problem.case_count = case_count(scene);
    problem.parameters = problem.case_count > 0 ? parameter_count(scene) : 0;
    stated_.resize(problem.case_count);
    if (problem.is_one_angle || problem.case_count == 0) return;
    set_zero(sizes_, problem.parameters);
    write_weights(scene, weights_);
    problem.interests.clear();
    for (Index i = 0; i < problem.parameters; ++i) {
      if (weights_(i) > 0) problem.interests.push_back(i);
    }
    const auto interests = static_cast<Index>(problem.interests.size());
    require(problem.case_count * problem.parameters * interests <= max_combiner_entries, "there are ",
            problem.parameters, " parameters, ", interests, " of them of interest, at ", problem.case_count,
            " sector points; the limit on their product is ", max_combiner_entries,
            ": use fewer targets or sector points");
  }

  /// Returns how many vectors the objective looks along in this block.
  Index collect(Problem<T>& problem, const Scene<T>& scene, Index carrier) {
    if (problem.is_one_angle) {
      stated_[0].tx.resize(problem.antennas, 2);
      problem.angle.compute(*scene.radar, *single_angle(scene), scene.frequency_ratio(carrier), stated_[0].tx);
      problem.angle.write_terms(stated_[0]);
      return 2;
    }
    Index vectors = 0;
    for (Index t = 0; t < problem.case_count; ++t) {
      write_derivatives(scene, t, carrier, stated_[t]);
      if (problem.blocks[carrier].max_streams == 0) stated_[t].terms.clear();
      bring_to_unit_size(stated_[t]);
      vectors += stated_[t].tx.cols();
    }
    return vectors;
  }

  void write_vectors(Span<Complex<T>> vectors) const {
    Index next = 0;
    for (const Derivatives<T>& model : stated_) {
      copy_into(columns(vectors, next, model.tx.cols()), model.tx);
      next += model.tx.cols();
    }
  }

  /// Only the inner products of the receive vectors matter, so they shrink too.
  void write_cases(Block<T>& block, Span<const Complex<T>> coordinates) {
    block.cases.resize(stated_.size());
    Index next = 0;
    for (std::size_t t = 0; t < stated_.size(); ++t) {
      assign(block.cases[t].tx, columns(coordinates, next, stated_[t].tx.cols()));
      assign(block.cases[t].rx, compression_.of(stated_[t].rx));
      block.cases[t].terms = stated_[t].terms;
      next += stated_[t].tx.cols();
    }
  }

  void finish(Problem<T>& problem, const Scene<T>& scene) {
    if (problem.is_one_angle || problem.objective != Objective::parameters) problem.prior.resize(0, 0);
    if (problem.is_one_angle) {
      problem.interests.assign(1, 0);
      set_constant(problem.roots, 1, 1);
      problem.objective_unit = 1 / fisher_scale(scene) / problem.power_unit;
      if (!problem.is_blind()) problem.objective_unit *= single_angle(scene)->angle_weight / problem.angle.scale;
    } else if (problem.objective == Objective::parameters) {
      scale_parameters(problem, scene);
    } else {
      problem.objective_unit = scene.has_sensor() ? response_crb_scale(scene) / problem.power_unit : problem.power_unit;
    }
    require(std::isnormal(problem.objective_unit), scene.network ? "network" : "radar",
            ".noise_power, the reflection and ", scene.band ? "band" : "link", ".power_budget put the CRB near ",
            problem.objective_unit, ", beyond floating point; choose other units");
    if (problem.objective == Objective::parameters && !problem.is_one_angle) require_identifiable(problem, scene);
  }

 private:
  /// The vectors' norms move into the terms' factors.
  void bring_to_unit_size(Derivatives<T>& model) {
    tx_lengths_.resize(model.tx.cols());
    rx_lengths_.resize(model.rx.cols());
    for (Index j = 0; j < model.tx.cols(); ++j) tx_lengths_[j] = normalize<T>(column(model.tx, j));
    for (Index j = 0; j < model.rx.cols(); ++j) rx_lengths_[j] = normalize<T>(column(model.rx, j));
    for (auto& term : model.terms) {
      term.factor *= tx_lengths_[term.tx] * rx_lengths_[term.rx];
      sizes_[term.parameter] =
          std::max({sizes_[term.parameter], std::abs(term.factor.real()), std::abs(term.factor.imag())});
    }
  }

  /// Each parameter's unit is the one in which the whole power, well aimed, or the prior tells it to within about one.
  void scale_parameters(Problem<T>& problem, const Scene<T>& scene) {
    const T amplitude = std::sqrt(fisher_scale(scene)) * std::sqrt(problem.power_unit);
    write_prior(scene, problem.prior, prior_root_);
    Vector<T>& scales = problem.parameter_scales;
    scales.resize(problem.parameters);
    for (Index i = 0; i < problem.parameters; ++i) {
      const T known = problem.prior.size() > 0 ? std::sqrt(std::max(problem.prior(i, i), T(0))) : 0;
      const T size = std::max(amplitude * sizes_[i], known);
      scales(i) = size > 0 ? 1 / size : 1;
    }
    for (Index j = 0; j < problem.prior.cols(); ++j) {
      for (Index i = 0; i < problem.prior.rows(); ++i)
        problem.prior(i, j) = problem.prior(i, j) * scales(i) * scales(j);
    }
    for (Block<T>& block : problem.blocks) {
      for (Derivatives<T>& model : block.cases) {
        for (auto& term : model.terms) term.factor *= amplitude * scales(term.parameter);
      }
    }
    problem.roots.resize(static_cast<Index>(problem.interests.size()));
    for (Index c = 0; c < problem.roots.size(); ++c) {
      problem.roots(c) = std::sqrt(weights_(problem.interests[c])) * scales(problem.interests[c]);
    }
    const T most = largest(problem.roots);
    scale(problem.roots, 1 / most);
    problem.objective_unit = most * most;
  }

  /// What an isotropic transmitter cannot tell apart, no beams can.
  void require_identifiable(const Problem<T>& problem, const Scene<T>& scene) {
    for (Index t = 0; t < problem.case_count; ++t) {
      const Information<T>& inverse = evaluation_.invert_isotropic(problem, t);
      if (!inverse.is_singular()) continue;
      std::string names;
      for (Index i = 0; i < problem.parameters; ++i) {
        if (inverse.is_confounded(i)) names += concat(names.empty() ? "'" : ", '", parameter_name(scene, i), "'");
      }
      reject("no beams can identify ", names,
             scene.network ? ": the echoes do not change with them, or change alike with several; mark a coordinate as "
                             "known, add stations or turn their arrays"
                           : ": the echo does not change with them, or changes alike with several, as for targets that "
                             "coincide or lie in each other's grating lobes; drop them, move the targets or change the "
                             "arrays");
    }
  }

  /// Per case, for the present block, with a row an antenna.
  std::vector<Derivatives<T>> stated_;
  /// Per parameter: its largest factor.
  Buffer<T> sizes_;
  Buffer<T> tx_lengths_, rx_lengths_;
  Vector<T> weights_;
  Compression<T> compression_;
  SemidefiniteRoot<T> prior_root_;
  Evaluation<T> evaluation_;
};

}  // namespace crbeam::detail
