// Turns the stated limits of a scenario into the problem's limits, and into each block's probes, cells and terms.
#pragma once

#include <crbeam/core/types.hpp>
#include <crbeam/linalg/buffer.hpp>
#include <crbeam/model/limit_list.hpp>
#include <crbeam/model/limits.hpp>
#include <crbeam/problem/implied_total.hpp>
#include <crbeam/problem/problem.hpp>
#include <crbeam/problem/unit_vectors.hpp>

#include <algorithm>
#include <cmath>
#include <vector>

namespace crbeam::detail {

template <class T>
class BlockLimits {
 public:
  /// Lists the limits and chooses the power unit. The classical problem has no budget, and brings its own unit.
  void list(Problem<T>& problem, const Scene<T>& scene, const LimitList<T>& stated) {
    problem.limits.assign(1, Limit<T>{1, every_block, true, 0});
    problem.total_sources.clear();
    problem.is_total_implied = true;
    if (problem.objective != Objective::power) choose_total(problem, scene, stated);
    for (Block<T>& block : problem.blocks) block.first_own_limit = block.own_limits = 0;
    problem.shared_limits = 1;
    places_.assign(stated.size(), unlisted);
    for (Index j = 0; j < stated.size(); ++j) {
      const StatedLimit<T>& limit = stated[j];
      const bool is_shared = limit.carrier == every_carrier;
      if (is_shared && limit.antennas == problem.antennas && problem.objective != Objective::power) continue;
      places_[j] = problem.limit_count();
      const bool is_supply = limit.is_supply() && problem.objective != Objective::power;
      problem.limits.push_back({limit.sign, is_shared ? every_block : limit.carrier, is_supply, j});
      if (is_shared) ++problem.shared_limits;
      if (!is_shared && problem.blocks[limit.carrier].own_limits++ == 0) {
        problem.blocks[limit.carrier].first_own_limit = places_[j];
      }
    }
  }

  /// Writes the terms and the cells of a block whose users are set, the cells still in antennas.
  void collect(Problem<T>& problem, const LimitList<T>& stated, Index carrier) {
    Block<T>& block = problem.blocks[carrier];
    block.terms.clear();
    probes_.clear();
    runs_.assign(1, Run{0, 0, problem.antennas, 1});
    stated.for_each_on(carrier, [&](Index j) {
      if (places_[j] == unlisted) return;
      const StatedLimit<T>& limit = stated[j];
      if (limit.antennas > 0) {
        return runs_.push_back({places_[j], limit.first_antenna, limit.antennas, problem.power_unit / limit.level});
      }
      const Span<const Complex<T>> receivers = stated.receivers(limit, carrier, workspace_);
      const T amplitude = std::sqrt(problem.power_unit) / std::sqrt(limit.level);
      if (limit.sign < 0 || !add_as_runs(problem, places_[j], receivers, amplitude)) {
        add_as_probes(block, places_[j], receivers, limit.sign, amplitude);
      }
    });
    write_cells(block, problem.antennas);
  }

  /// Nt x any number: the limits' probes of the block last collected.
  [[nodiscard]] Span<const Complex<T>> probes(Index antennas) const {
    return {probes_.data(), antennas, static_cast<Index>(probes_.size()) / antennas};
  }

 private:
  static constexpr Index unlisted = -1;
  /// A budget this many times what other limits let through gives way to a total of twice that, which is as idle.
  static constexpr T idle_budget = 100, idle_total = 2;

  void choose_total(Problem<T>& problem, const Scene<T>& scene, const LimitList<T>& stated) {
    const typename LimitList<T>::Cover cover = stated.least_cover(every_carrier);
    const T implied = implied_.compute(scene, stated, cover.total / idle_budget);
    if (implied < infinity<T>) {
      problem.power_unit = idle_total * implied;
      problem.total_sources = implied_.sources();
    } else {
      problem.power_unit = cover.total;
      for (Index j = 0; j < cover.count; ++j) problem.total_sources.push_back({cover.first + j, 1});
    }
    // A budget that the antennas' or the stations' limits add up to would only make the limits dependent.
    problem.is_total_implied = cover.count > 1 && !(implied < infinity<T>);
  }

  /// Some antennas' power, in a limit.
  struct Run {
    Index limit, first, count;
    T weight;
  };

  /// A cap whose receivers each hear one antenna is on those antennas' power, which is far cheaper than probes. Unless
  /// it weighs all alike it ends the reduction, which an extended target or a huge array cannot afford.
  bool add_as_runs(const Problem<T>& problem, Index limit, View<Complex<T>> receivers, T amplitude) {
    set_zero(heard_, problem.antennas);
    for (Index j = 0; j < receivers.cols(); ++j) {
      Index antennas = 0;
      for (Index i = 0; i < problem.antennas && antennas < 2; ++i) {
        if (receivers(i, j) == Complex<T>(0)) continue;
        heard_[i] += abs2(product(amplitude, receivers(i, j)));
        ++antennas;
      }
      if (antennas > 1) return false;
    }
    const bool is_even = std::all_of(heard_.data(), heard_.data() + heard_.size(), [&](T x) { return x == heard_[0]; });
    if (!is_even && (problem.objective == Objective::response || problem.antennas > max_limited_antennas)) return false;
    for (Index i = 0; i < problem.antennas; ++i) {
      if (heard_[i] == 0) continue;
      if (i == 0 || heard_[i] != heard_[i - 1]) runs_.push_back({limit, i, 0, heard_[i]});
      ++runs_.back().count;
    }
    return true;
  }

  /// The two sides of one limit share their probes.
  void add_as_probes(Block<T>& block, Index limit, View<Complex<T>> receivers, T sign, T amplitude) {
    const Index antennas = receivers.rows();
    if (receivers.cols() > antennas) {
      set_adjoint(tall_, receivers);
      set_adjoint(vectors_, compression_.of(tall_));
    } else {
      assign(vectors_, receivers);
    }
    lengths_.resize(vectors_.cols());
    for (Index j = 0; j < vectors_.cols(); ++j) lengths_[j] = normalize<T>(column(vectors_, j));
    const Span<Complex<T>> all = vectors_;
    const bool is_known = static_cast<Index>(probes_.size()) >= all.size() &&
                          std::equal(all.begin(), all.end(), probes_.end() - all.size());
    if (!is_known) probes_.insert(probes_.end(), all.begin(), all.end());
    const Index first = block.user_count() + probes(antennas).cols() - all.cols();
    for (Index j = 0; j < all.cols(); ++j) {
      const T size = amplitude * lengths_[j];
      if (size > 0) block.terms.push_back({limit, first + j, sign * size * size});
    }
  }

  /// A cell ends wherever a run begins or ends.
  void write_cells(Block<T>& block, Index antennas) {
    std::vector<Index>& starts = block.cell_starts;
    starts.clear();
    starts.reserve(2 * runs_.size());
    for (const Run& run : runs_) starts.insert(starts.end(), {run.first, run.first + run.count});
    if (runs_.size() > 1) {
      std::sort(starts.begin(), starts.end());
      starts.erase(std::unique(starts.begin(), starts.end()), starts.end());
    }
    const Index first_cell = block.user_count() + probes(antennas).cols();
    for (const Run& run : runs_) {
      for (Index cell = std::lower_bound(starts.begin(), starts.end(), run.first) - starts.begin();
           starts[cell] < run.first + run.count; ++cell) {
        block.terms.push_back({run.limit, first_cell + cell, run.weight});
      }
    }
  }

  /// Per stated limit: its place in the problem.
  std::vector<Index> places_;
  std::vector<Run> runs_;
  std::vector<Complex<T>> probes_;
  typename LimitList<T>::Workspace workspace_;
  Buffer<Complex<T>> tall_, vectors_;
  Buffer<T> heard_, lengths_;
  Compression<T> compression_;
  ImpliedTotal<T> implied_;
};

}  // namespace crbeam::detail
