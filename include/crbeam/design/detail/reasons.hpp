// The sentence that says why a problem is infeasible.
#pragma once

#include <crbeam/core/error.hpp>
#include <crbeam/design/detail/lift_dual.hpp>

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>
#include <vector>

namespace crbeam::detail {

/// The heaviest names in their order, and how many more there are.
template <class T, class Name>
std::string list_heaviest(std::vector<std::pair<T, Index>> weights, const Name& name) {
  constexpr std::size_t most_names = 8;
  const std::size_t count = weights.size();
  std::stable_sort(weights.begin(), weights.end(), [](const auto& a, const auto& b) { return a.first > b.first; });
  weights.resize(std::min(count, most_names));
  std::stable_sort(weights.begin(), weights.end(), [](const auto& a, const auto& b) { return a.second < b.second; });
  std::string text;
  for (const auto& entry : weights) text += (text.empty() ? "" : ", ") + name(entry.second);
  return count > most_names ? concat(text, " and ", count - most_names, " more") : text;
}

/// The users and the limits whose multipliers carry a refutation.
template <class T>
std::string name_conflict(const Statement<T>& statement, const ReducedDual<T>& dual) {
  // Against the whole proof. What a barrier leaves on a constraint that plays no part lies far below it.
  const T least_share = T(1e-5);
  const Problem<T>& problem = statement.problem;
  T total = sum(dual.prices);
  for (Index s = 0; s < problem.block_count(); ++s) total += dot(problem.blocks[s].noise, dual.blocks[s].sinr);

  std::vector<std::pair<T, Index>> users;
  for (Index s = 0; s < problem.block_count(); ++s) {
    const Block<T>& block = problem.blocks[s];
    for (Index k = 0; k < block.user_count(); ++k) {
      const T share = block.noise(k) * dual.blocks[s].sinr(k) / total;
      if (share > least_share) users.emplace_back(share, s * max_users + block.served[k]);
    }
  }
  std::vector<std::pair<T, Index>> limits;
  for (Index j = 0; j < problem.limit_count(); ++j) {
    const T share = dual.prices(j) / total;
    for (Index part = 0; part < (j == 0 ? problem.total_parts : 1) && share > least_share; ++part) {
      const Index source = problem.limits[j].source + part;
      const auto is_source = [source](const auto& entry) { return entry.second == source; };
      if (std::none_of(limits.begin(), limits.end(), is_source)) limits.emplace_back(share, source);
    }
  }

  const std::string of_users = list_heaviest(users, [&](Index place) {
    return statement.scene.band ? concat(place % max_users, " of carrier ", place / max_users) : concat(place);
  });
  const std::string of_limits =
      list_heaviest(limits, [&](Index j) { return statement.limits.name(statement.limits[j]); });
  if (users.empty()) return of_limits;
  return concat(users.size() > 1 ? "the SINRs of users " : "the SINR of user ", of_users, " (counted from 0)",
                limits.empty() ? "" : " with ", of_limits);
}

/// `is_hopeless` says that no power is enough.
template <class T>
std::string explain_refutation(const Statement<T>& statement, const ReducedDual<T>& dual, bool is_hopeless) {
  const bool is_of_users = largest(tail(dual.prices, dual.prices.size() - 1)) <= 0;
  if (is_of_users && !is_hopeless && statement.problem.total_parts == 1)
    return "the SINR targets need more power than the budget";
  const char* verdict = "the constraints together need more power than the limits allow";
  if (is_hopeless) {
    verdict = is_of_users
                  ? "no power is enough for these SINR targets: the users interfere too much, or are out of reach"
                  : "no power is enough: the constraints contradict each other";
  }
  const std::string names = name_conflict(statement, dual);
  return names.empty() ? verdict : concat(verdict, "; the proof holds ", names);
}

}  // namespace crbeam::detail
