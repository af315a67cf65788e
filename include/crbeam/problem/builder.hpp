// Normalises a scenario, and reduces each of its carriers to a subspace.
#pragma once

#include <crbeam/core/error.hpp>
#include <crbeam/linalg/buffer.hpp>
#include <crbeam/model/derivatives.hpp>
#include <crbeam/model/limit_list.hpp>
#include <crbeam/model/scene.hpp>
#include <crbeam/problem/block_limits.hpp>
#include <crbeam/problem/problem.hpp>
#include <crbeam/problem/sensing.hpp>
#include <crbeam/problem/unit_vectors.hpp>

#include <algorithm>
#include <cmath>
#include <vector>

namespace crbeam::detail {

/// What a problem depends on besides its scenario.
template <class T>
struct Framing {
  bool allow_probing = false;
  /// Leaves every block with a row an antenna, as the paper prints it.
  bool keeps_whole_space = false;
  /// The precision that the beams will be returned in.
  T rounding = epsilon<T>;
  /// Per block, if there are any: the users' uplink powers q. The basis is then graded for I + sum_k q_k g_k g_k^H,
  /// with the large entries first, where their rounding cannot reach the small ones.
  const std::vector<Vector<T>>* uplinks = nullptr;
};

/// Allocates only when a size changes.
template <class T>
class Builder {
 public:
  /// The scene must be valid. Throws InvalidInput if no beams can identify its parameters, or its CRB is beyond
  /// floating point.
  void build(Problem<T>& problem, const Scene<T>& scene, const LimitList<T>& limits, const Framing<T>& framing) {
    problem.objective = scene.is_extended() ? Objective::response : Objective::parameters;
    if (!scene.has_sensor()) problem.objective = Objective::power;
    problem.antennas = scene.antennas();
    problem.rounding = framing.rounding;
    problem.leaves_room = true;
    problem.keeps_faint_beams = false;
    problem.has_raised_demands = false;
    problem.blocks.resize(scene.carrier_count());
    if (problem.objective == Objective::power) problem.power_unit = power_without_interference(scene, limits);
    block_limits_.list(problem, scene, limits);
    sensing_.begin(problem, scene);

    const bool may_probe = scene.may_probe(framing.allow_probing);
    for (Index s = 0; s < problem.block_count(); ++s) {
      Block<T>& block = problem.blocks[s];
      block.max_streams = may_probe ? any_number : scene.carrier(s).channel.rows();
      list_users(block, scene.carrier(s));
      block_limits_.collect(problem, limits, s);
      if (block.max_streams == 0) mute(block);
      const Index sensing = sensing_.collect(problem, scene, s);
      gather_vectors(problem, block, scene.carrier(s), sensing);
      prioritize(block, framing.uplinks ? &(*framing.uplinks)[s] : nullptr);
      reduce(problem, block, framing.keeps_whole_space);
    }
    sensing_.finish(problem, scene);
  }

 private:
  /// Raising a target or a noise below this keeps the beams valid, costs no digit of the CRB, and keeps squares finite.
  static constexpr T vanishing = T(1e-60);
  /// Against the users': a vector that no large price multiplies comes last in the basis.
  static constexpr T low_priority = T(1e-6);

  /// A lower bound on the least power, but for the floors' sharing it, and so a unit for it.
  T power_without_interference(const Scene<T>& scene, const LimitList<T>& limits) {
    T power = 0;
    const auto add = [&power](T needed, T length) { power += length > 0 ? needed / length / length : 0; };
    for (Index s = 0; s < scene.carrier_count(); ++s) {
      const Downlink<T>& link = scene.carrier(s);
      set_adjoint(vectors_, link.channel);
      for (Index k = 0; k < vectors_.cols(); ++k) {
        add(link.min_sinr[k] * link.noise_power[k], normalize<T>(column(vectors_, k)));
      }
      limits.for_each_on(s, [&](Index j) {
        if (limits[j].sign > 0) return;
        assign(vectors_, limits.receivers(limits[j], s, workspace_));
        add(limits[j].level, normalize<T>(entries(vectors_)));
      });
    }
    return std::isnormal(power) ? power : 1;
  }

  static void list_users(Block<T>& block, const Downlink<T>& link) {
    block.served.clear();
    block.served.reserve(link.channel.rows());
    bool has_errors = false;
    for (Index k = 0; k < link.channel.rows(); ++k) {
      if (!(link.min_sinr[k] > 0)) continue;
      block.served.push_back(k);
      has_errors = has_errors || (link.channel_error.is_set() && link.channel_error[k] > 0);
    }
    const auto users = static_cast<Index>(block.served.size());
    block.min_sinr.resize(users);
    block.noise.resize(users);
    block.user_norms.resize(users);
    block.radius.resize(has_errors ? users : 0);
  }

  /// A carrier that may send nothing helps no floor.
  static void mute(Block<T>& block) {
    const auto is_floor = [](const Term<T>& term) { return term.weight < 0; };
    block.terms.erase(std::remove_if(block.terms.begin(), block.terms.end(), is_floor), block.terms.end());
  }

  /// The vectors are the probes, then what the objective looks along.
  void gather_vectors(Problem<T>& problem, Block<T>& block, const Downlink<T>& link, Index sensing) {
    const Span<const Complex<T>> limit_probes = block_limits_.probes(problem.antennas);
    probe_count_ = block.user_count() + limit_probes.cols();

    vectors_.resize(problem.antennas, probe_count_ + sensing);
    for (Index k = 0; k < block.user_count(); ++k) {
      const Index row = block.served[k];
      for (Index i = 0; i < problem.antennas; ++i) vectors_(i, k) = std::conj(link.channel(row, i));
      const T length = block.user_norms(k) = normalize<T>(column(vectors_, k));
      const T amplitude = std::sqrt(link.noise_power[row]) / std::sqrt(problem.power_unit) / length;
      block.noise(k) = std::max(amplitude * amplitude, vanishing);
      block.min_sinr(k) = std::max(link.min_sinr[row], vanishing);
      if (std::min(block.noise(k), block.min_sinr(k)) == vanishing) problem.has_raised_demands = true;
      if (block.radius.size() > 0) block.radius(k) = length > 0 ? link.channel_error[row] / length : 0;
    }
    copy_into(columns(vectors_, block.user_count(), limit_probes.cols()), limit_probes);
    sensing_.write_vectors(columns(vectors_, probe_count_, sensing));
    // With nothing to span, one arbitrary direction spares every method the case of an empty subspace.
    if (std::any_of(vectors_.data(), vectors_.data() + vectors_.size(), [](Complex<T> z) { return z != T(0); })) return;
    set_zero(vectors_, problem.antennas, vectors_.cols() + 1);
    vectors_(0, vectors_.cols() - 1) = 1;
  }

  /// By the price that each probe is likely to get. A deep cap's is about the root of its weight.
  void prioritize(const Block<T>& block, const Vector<T>* uplink) {
    const bool is_graded = uplink && uplink->size() == block.user_count() && all_finite(*uplink);
    fill(priorities_.resize(vectors_.cols()), is_graded ? 1 : low_priority);
    for (Index k = 0; k < block.user_count(); ++k) priorities_[k] = 1 + (is_graded ? (*uplink)(k) : block.min_sinr(k));
    for (const Term<T>& term : block.terms) {
      if (term.atom >= probe_count_ || term.weight < 0) continue;
      priorities_[term.atom] = std::max(priorities_[term.atom], std::sqrt(term.weight));
    }
  }

  void reduce(const Problem<T>& problem, Block<T>& block, bool keeps_whole_space) {
    // An antenna limit singles out every direction, so it leaves nothing to reduce.
    block.is_whole = keeps_whole_space || block.cell_count() > 1;
    if (!block.is_whole) block.subspace.compute(vectors_, priorities_);
    const Span<const Complex<T>> coordinates =
        block.is_whole ? View<Complex<T>>(vectors_) : View<Complex<T>>(block.subspace.coordinates());
    assign(block.probes, columns(coordinates, 0, probe_count_));
    block.cell_starts.back() = block.dimension();
    block.outside = problem.objective == Objective::response ? problem.antennas - block.dimension() : 0;
    sensing_.write_cases(block, columns(coordinates, probe_count_, coordinates.cols() - probe_count_));
  }

  BlockLimits<T> block_limits_;
  Sensing<T> sensing_;
  Buffer<Complex<T>> vectors_;
  Buffer<T> priorities_;
  typename LimitList<T>::Workspace workspace_;
  Index probe_count_ = 0;
};

}  // namespace crbeam::detail
