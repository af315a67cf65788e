// Chooses among the variables of a file, by the same rules in every format that has them.
#pragma once

#include <crbeam/io/detail/array_checks.hpp>
#include <crbeam/io/detail/strings.hpp>

#include <algorithm>
#include <cstdint>
#include <set>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace crbeam::io::detail {

/// Structs and cells are followed this deep, which bounds the recursion.
inline constexpr int max_nesting = 32;

struct Variable {
  enum class Content {
    numbers,
    members,  ///< a struct or cell array, whose members follow it in the list
    other,    ///< text, truth values or a function
    unknown,  ///< might hold numbers, but cannot be read
  };

  /// In full, as MATLAB spells it: s(2).H
  std::string name;
  /// 0 at the top level.
  int depth = 0;
  Content content = Content::unknown;
  /// For messages, unless it holds numbers: "a struct".
  std::string kind{};
  Shape shape{};
  /// Where its format's reader finds it again.
  std::size_t place = 0;
  std::uint64_t inner_place = 0;

  void set(Content what, std::string words) {
    content = what;
    kind = std::move(words);
  }

  Variable field(std::uint64_t element, std::string_view field_name) const {
    return {concat(name, entry_count(shape) == 1 ? "" : concat('(', element + 1, ')'), '.', field_name), depth + 1};
  }
  Variable cell(std::uint64_t element) const { return {concat(name, '{', element + 1, '}'), depth + 1}; }

  std::string description() const {
    const std::string size = shape.empty() ? "a scalar" : describe(shape);
    return concat(excerpt(name), " (", content == Content::numbers ? size : kind, ")");
  }
};

/// A file's variables in the file's order, each followed by its members.
class VariableList {
 public:
  explicit VariableList(std::string_view source) : source_(source) {}

  void add(Variable variable) {
    constexpr std::size_t most_bytes = 1 << 28;  // a small compressed file can hold any number of members
    bytes_ += sizeof variable + variable.name.size() + 8 * variable.shape.size();
    require(bytes_ <= most_bytes, source_, ": there are too many variables and members; save the matrix alone");
    variables_.push_back(std::move(variable));
  }

  bool has_numbers_named(std::string_view name) const {
    return std::any_of(variables_.begin(), variables_.end(), [&](const Variable& variable) {
      return variable.name == name && variable.content == Variable::Content::numbers;
    });
  }

  /// The numeric variable with that name or, given none, the only one that could be meant.
  const Variable& choose(std::string_view wanted) const {
    const Choices all = current();
    require(!all.empty(), source_, ": the file holds no variable that can be read");
    const Variable& chosen = wanted.empty() ? only_candidate(all) : named(all, wanted);
    require(chosen.content != Variable::Content::unknown, source_, ": variable ", chosen.description(),
            " cannot be read; save the matrix alone, as a plain full array");
    require(chosen.content == Variable::Content::numbers, source_, ": variable ", chosen.description(),
            " must be a numeric matrix; the file holds ", listing(all));
    return chosen;
  }

 private:
  using Choices = std::vector<const Variable*>;

  /// Appending to a file can repeat a name. As on loading it, the last variable replaces the earlier ones.
  Choices current() const {
    Choices kept;
    std::set<std::string_view> seen;
    for (std::size_t end = variables_.size(), i = end; i-- > 0;) {
      if (variables_[i].depth > 0) continue;
      const bool is_last = seen.insert(variables_[i].name).second;
      for (; end > i; --end) {
        if (is_last) kept.push_back(&variables_[end - 1]);
      }
    }
    std::reverse(kept.begin(), kept.end());
    return kept;
  }

  static std::string listing(const Choices& choices) {
    constexpr std::size_t longest = 600;
    std::string text;
    for (std::size_t i = 0; i < choices.size(); ++i) {
      if (i + 1 < choices.size() && choices[i + 1]->depth > choices[i]->depth) continue;  // its members stand for it
      if (text.size() > longest) return text + ", ...";
      text += (text.empty() ? "" : ", ") + choices[i]->description();
    }
    return text;
  }

  const Variable& named(const Choices& all, std::string_view wanted) const {
    for (const Variable* variable : all) {
      if (variable->name == wanted) return *variable;
    }
    reject(source_, ": there is no variable ", excerpt(wanted), ", only ", listing(all));
  }

  /// A member is never taken unasked, nor a scalar that has company: either is more likely a setting.
  const Variable& only_candidate(const Choices& all) const {
    Choices candidates;
    for (const Variable* variable : all) {
      const bool is_setting = variable->depth > 0 && entry_count(variable->shape) <= 1;
      const bool has_numbers = variable->content == Variable::Content::numbers && !is_setting;
      if (has_numbers || variable->content == Variable::Content::unknown) candidates.push_back(variable);
    }
    require(!candidates.empty(), source_, ": there is no numeric matrix, only ", listing(all));
    require(candidates.size() == 1, source_, ": there are several variables: ", listing(all),
            "; name the variable to read");
    const Variable& only = *candidates.front();
    if (only.content == Variable::Content::unknown) return only;
    require(only.depth == 0 && (entry_count(only.shape) != 1 || all.size() == 1), source_,
            ": no matrix is a variable of its own among ", listing(all), "; name the variable to read");
    return only;
  }

  std::string_view source_;
  std::vector<Variable> variables_;
  std::size_t bytes_ = 0;
};

}  // namespace crbeam::io::detail
