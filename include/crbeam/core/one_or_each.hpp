// A setting that takes one number for all users (or antennas), or one number for each.
#pragma once

#include <crbeam/core/shared_number.hpp>
#include <crbeam/core/types.hpp>

#include <algorithm>
#include <cstddef>
#include <initializer_list>
#include <optional>
#include <type_traits>
#include <utility>
#include <vector>

namespace crbeam {

/// Assign a number, an Eigen vector, a std::vector or a braced list. It starts unset. Assigning to one entry changes
/// that entry alone, also where one number stood for all.
template <class T>
class OneOrEach {
 public:
  OneOrEach() = default;

  template <class Number, std::enable_if_t<std::is_arithmetic_v<Number>, int> = 0>
  OneOrEach(Number for_all) : for_all_(static_cast<T>(for_all)) {}

  OneOrEach(std::vector<T> each) : each_(std::move(each)) {}

  OneOrEach(std::initializer_list<T> each) : each_(each) {}

  template <class Derived>
  OneOrEach(const Eigen::DenseBase<Derived>& each) {
    const auto& values = each.derived().eval();
    for (Index i = 0; i < values.size(); ++i) each_.push_back(static_cast<T>(values(i)));
  }

  [[nodiscard]] bool is_set() const { return for_all_.is_set() || !each_.empty(); }

  /// Whether one number stands for all.
  [[nodiscard]] bool is_common() const { return for_all_.is_set() && !for_all_.has_overrides(); }

  /// How many numbers were given. With a shared number: up to the last entry that overrides it.
  [[nodiscard]] Index size() const {
    Index count = for_all_.is_set() ? 1 : static_cast<Index>(each_.size());
    for_all_.for_each_override([&count](Index i, T) { count = std::max(count, i + 1); });
    return count;
  }

  /// Whether there is a value for each of `count` entries, and none for an entry beyond them.
  [[nodiscard]] bool fits(Index count) const {
    bool does_fit = for_all_.is_set() || static_cast<Index>(each_.size()) == count;
    for_all_.for_each_override([&](Index i, T) { does_fit = does_fit && i >= 0 && i < count; });
    return does_fit;
  }

  /// The value for entry `i`, counted from zero. Throws std::out_of_range where none was given.
  T operator[](Index i) const& { return for_all_.is_set() ? for_all_.at(i) : each_.at(static_cast<std::size_t>(i)); }

  /// The same, to read or to change. The reference holds until the whole setting is assigned.
  T& operator[](Index i) & { return for_all_.is_set() ? for_all_.cell(i) : each_.at(static_cast<std::size_t>(i)); }

 private:
  template <class To, class From>
  friend struct detail::Convert;

  detail::SharedNumber<T> for_all_;
  std::vector<T> each_;
};

namespace detail {

/// An argument that takes numbers in any of those forms.
template <class T>
using Numbers = Given<OneOrEach<T>>;

}  // namespace detail
}  // namespace crbeam
