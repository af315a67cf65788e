// What a conic program would cost, known before it is built.
#pragma once

#include <crbeam/core/error.hpp>
#include <crbeam/methods/conic/frame.hpp>
#include <crbeam/methods/conic/link_sdp.hpp>
#include <crbeam/model/limits.hpp>
#include <crbeam/problem/problem.hpp>

#include <cmath>

namespace crbeam::detail {

/// The relaxation in the problem's own coordinates, as the paper prints it; the same in the frames that make it
/// smallest; or the least supply, which has no objective's rows.
enum class Program { printed, compact, least_supply };

class ProgramSize {
 public:
  template <class T>
  ProgramSize(const Problem<T>& problem, Program program) : rows_(problem.limit_count() - 1) {
    const bool has_objective = program != Program::least_supply;
    const bool is_response = has_objective && problem.objective == Objective::response;
    const bool has_fisher = has_objective && problem.objective == Objective::parameters && !problem.is_one_angle;
    const Index fisher_rows = has_fisher ? problem.case_count * problem.parameters * (problem.parameters + 1) / 2 : 0;
    if (has_fisher) rows_ += fisher_rows + problem.case_count * problem.parameters * problem.interest_count();
    for (const Block<T>& block : problem.blocks) {
      const Index n = block.dimension();
      rows_ += block.user_count() + (is_response ? 2 * n * n : 0);
      entries_ += (block.user_count() + 1) * n * n;
      Index corner =
          has_fisher && program == Program::compact ? sensed_space(block, even_frame(block, T(1)).scaling()).rank() : n;
      if (!Frame<T>::pays_to_turn(corner, n)) corner = n;
      Index rank_ones = block.user_count();
      for (const Term<T>& term : block.terms) {
        const Index cell = term.atom - block.probe_count();
        rank_ones += cell < 0 ? 1 : corner < n ? block.cell_starts[cell + 1] - block.cell_starts[cell] : 0;
      }
      // A channel error's rows each fill a row and a column of every covariance, or in a turned frame all of it.
      const Index error_rows = block.radius.size() * n * (n + 2);
      rows_ += error_rows;
      if (error_rows > 0) add_streams(covariance_count(block, is_response), n, 0, error_rows, n, 0);
      add_streams(covariance_count(block, is_response), n, rank_ones, fisher_rows, corner, is_response ? n * n : 0);
    }
    const auto rows = static_cast<double>(rows_);
    bytes_ += sizeof(double) * rows * rows;
    bytes_ *= static_cast<double>(sizeof(T)) / sizeof(double);
    step_work_ += rows * rows * rows / 3;
  }

  /// Whether a solve takes no more than some seconds.
  [[nodiscard]] bool is_quick() const { return step_work_ <= quick_step && bytes_ <= max_bytes; }

  void require_within_limits() const {
    require(rows_ <= max_relaxation_rows, "the relaxation would have ", rows_, " constraints; the limit is ",
            max_relaxation_rows, ": use fewer targets, sector points, carriers or antennas");
    require(entries_ <= max_relaxation_entries, "the relaxation's covariances would have ", entries_,
            " entries; the limit is ", max_relaxation_entries, ": use fewer users, targets, carriers or antennas");
    require(bytes_ <= max_bytes, "the relaxation would take about ", std::ceil(bytes_ / 1e8) / 10,
            " GB on the SDP core; the limit is ", max_bytes / 1e9,
            ": use fewer users, targets, sector points or limit rows, or Method::automatic");
  }

 private:
  static constexpr double max_bytes = 2e9;
  /// Floating-point operations. A solve takes about 25 steps, and a core does some billions a second.
  static constexpr double quick_step = 2e9;

  // In double: what the program and the SDP core together hold, at their peak, for one entry of a covariance, of a
  // dense term's triangle, of a rank-one term's vector, and for one pair of those vectors.
  static constexpr double bytes_per_variable = 320;
  static constexpr double bytes_per_coefficient = 128;
  static constexpr double bytes_per_factor_entry = 128;
  static constexpr double bytes_per_factor_pair = 32;
  /// A step's products and factorisations of one covariance, over n^3; and its work on two single entries.
  static constexpr double work_per_cube = 150;
  static constexpr double work_per_entry_pair = 40;

  void add_streams(Index count, Index order, Index rank_ones, Index dense_rows, Index corner, Index single_entries) {
    const auto n = static_cast<double>(order);
    const auto factors = static_cast<double>(rank_ones);
    const auto singles = static_cast<double>(single_entries);
    const auto coefficients = static_cast<double>(dense_rows * corner * (corner + 1)) / 2;
    bytes_ +=
        static_cast<double>(count) * (bytes_per_variable * n * n + bytes_per_coefficient * (coefficients + singles) +
                                      (bytes_per_factor_entry * n + bytes_per_factor_pair * factors) * factors);
    step_work_ +=
        static_cast<double>(count) *
        (work_per_cube * n * n * n + 16 * factors * n * (factors + n) + work_per_entry_pair * singles * singles +
         coefficients * (32 * static_cast<double>(corner) + 4 * factors + 2 * static_cast<double>(dense_rows)));
  }

  Index rows_, entries_ = 0;
  double bytes_ = 0, step_work_ = 0;
};

}  // namespace crbeam::detail
