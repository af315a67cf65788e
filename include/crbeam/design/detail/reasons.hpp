// The sentence that says why a problem is infeasible.
#pragma once

#include <crbeam/core/error.hpp>
#include <crbeam/design/detail/lift_dual.hpp>
#include <crbeam/proof/incumbent.hpp>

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
  for (Index j = 1; j < problem.limit_count(); ++j) {
    if (dual.prices(j) / total > least_share) limits.emplace_back(dual.prices(j) / total, problem.limits[j].source);
  }
  for (const TotalSource<T>& source : problem.total_sources) {
    const auto is_source = [&source](const auto& entry) { return entry.second == source.limit; };
    if (dual.prices(0) / total > least_share && std::none_of(limits.begin(), limits.end(), is_source))
      limits.emplace_back(dual.prices(0) / total, source.limit);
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

template <class T>
std::string explain_refutation(const Statement<T>& statement, const typename Incumbent<T>::Refutation& proof) {
  const Problem<T>& problem = statement.problem;
  const bool is_of_users = largest(tail(proof.dual.prices, proof.dual.prices.size() - 1)) <= 0;
  const bool is_of_budget =
      problem.total_sources.size() == 1 && statement.limits[problem.total_sources[0].limit].is_shared_budget();
  std::string verdict = is_of_users && is_of_budget ? "the SINR targets need more power than the budget"
                                                    : "the constraints together need more power than the limits allow";
  if (std::isinf(proof.factor)) {
    verdict = is_of_users
                  ? "no power is enough for these SINR targets: the users interfere too much, or are out of reach"
                  : "no power is enough: the constraints contradict each other";
    if (!is_of_users || problem.has_channel_errors())
      verdict += concat(", at least up to ", hopeless_factor<T>, " times the power that they need one by one");
  } else {
    if (proof.enough == 0) verdict += "; min_power is only a lower bound";
    if (is_of_users && is_of_budget) return verdict;
  }
  const std::string names = name_conflict(statement, proof.dual);
  return names.empty() ? verdict : concat(verdict, "; the proof holds ", names);
}

}  // namespace crbeam::detail
