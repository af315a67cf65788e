// Which entries of a file's array are wanted, and where each goes in the result.
#pragma once

#include <crbeam/io/detail/array_checks.hpp>
#include <crbeam/io/detail/strings.hpp>
#include <crbeam/io/file_options.hpp>

#include <algorithm>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace crbeam::io::detail {

struct ReadRequest {
  /// What messages call the file.
  std::string source;
  ReadOptions options{};
  bool is_stack = false;

  ReadRequest of_variable(std::string_view name) const {
    return {concat(source, ", variable ", excerpt(name)), options, is_stack};
  }

  void require_no_variable(std::string_view format) const {
    require(options.variable.empty(), source, ": variable ", excerpt(options.variable), " was asked for, but ", format,
            " has no variables");
  }
};

/// The axis that runs over a stack's matrices, by the custom of a format's users.
enum class StackAxis { first, last };

class Selection {
 public:
  enum class Role { none, rows, columns, matrices };

  struct Axis {
    std::uint64_t size = 1, first = 0, count = 1;
    bool is_dropped = false;
    Role role = Role::none;
  };

  /// Checks the request against the shape and the limits. Takes no memory for the entries yet.
  Selection(const ReadRequest& request, const Shape& shape, StackAxis custom) : source_(request.source) {
    for (const std::uint64_t size : shape) axes_.push_back({size, 0, size});
    if (!request.options.slice.empty()) apply(request.options.slice, shape);
    if (request.is_stack) choose_stack_axis(request.options.stack_axis, custom);
    const std::vector<Axis*> sides = free_axes(2);
    if (sides.size() > 2) refuse_surplus_axes(request, shape, custom);
    if (sides.size() == 2) sides.front()->role = Role::rows;
    if (!sides.empty()) sides.back()->role = Role::columns;
    require_within_limits(source_, count(Role::rows), count(Role::columns), count(Role::matrices));
    require(entry_count(shape) < countless, source_, ": the array is ", describe(shape), "; the file is damaged");
    stack_.shape.assign(shape.begin(), shape.end());
    if (sides.size() == 2) stack_.row_axis = sides.front() - axes_.data() + 1;
    if (!sides.empty()) stack_.column_axis = sides.back() - axes_.data() + 1;
  }

  const std::vector<Axis>& axes() const { return axes_; }

  /// Calls visit(place, entry) for each wanted entry, by rising place in the file's array. May be called again.
  template <class Visit>
  void fill(bool first_axis_runs_fastest, const Visit& visit) {
    stack_.matrices.resize(static_cast<std::size_t>(count(Role::matrices)));
    for (ComplexMatrix<double>& matrix : stack_.matrices) {
      matrix.resize(static_cast<Index>(count(Role::rows)), static_cast<Index>(count(Role::columns)));
    }
    struct Wheel {
      std::uint64_t stride, count;
      Index* position;
    };
    Index at[4] = {};  // by role
    std::vector<Wheel> wheels;
    std::uint64_t place = 0;
    std::uint64_t stride = 1;
    for (std::size_t i = 0; i < axes_.size(); ++i) {
      const Axis& axis = axes_[first_axis_runs_fastest ? i : axes_.size() - 1 - i];
      if (axis.role != Role::none) wheels.push_back({stride, axis.count, &at[static_cast<int>(axis.role)]});
      place += axis.first * stride;
      stride *= axis.size;
    }
    const auto position = [&](Role role) { return at[static_cast<int>(role)]; };
    for (bool more = true; more;) {
      visit(place, stack_.matrices[position(Role::matrices)](position(Role::rows), position(Role::columns)));
      more = false;
      for (const Wheel& wheel : wheels) {
        place += wheel.stride;
        more = static_cast<std::uint64_t>(++*wheel.position) < wheel.count;
        if (more) break;
        place -= wheel.count * wheel.stride;
        *wheel.position = 0;
      }
    }
  }

  /// The result, after fill. Its entries must be finite.
  MatrixStack take() {
    for (std::size_t i = 0; i < stack_.matrices.size(); ++i) {
      require_finite(stack_.axis > 0 ? concat(source_, ", matrix ", i + 1) : source_, stack_.matrices[i]);
    }
    return std::move(stack_);
  }

 private:
  std::uint64_t count(Role role) const {
    for (const Axis& axis : axes_) {
      if (axis.role == role) return axis.count;
    }
    return 1;
  }

  void apply(std::string_view slice, const Shape& shape) {
    std::string_view items = trimmed(slice);
    if (begins_with(items, "(") && items.back() == ')') items = items.substr(1, items.size() - 2);
    const std::string opening = concat(source_, ": the slice ", excerpt(slice));
    const auto given = static_cast<std::size_t>(std::count(items.begin(), items.end(), ',')) + 1;
    require(given >= shape.size() && given <= max_axes, opening, " needs an item for each of the ", shape.size(),
            " axes of the array, which is ", describe(shape));
    axes_.resize(given);  // MATLAB leaves out last axes of length one
    for (Axis& axis : axes_) {
      const std::size_t comma = std::min(items.find(','), items.size());
      const std::string_view item = trimmed(items.substr(0, comma));
      items.remove_prefix(std::min(comma + 1, items.size()));
      if (item == ":") continue;
      const auto index = [&](std::string_view text) {
        const std::optional<std::uint64_t> number = trimmed(text) == "end" ? axis.size : whole_number(trimmed(text));
        require(number.has_value(), opening, " has ", excerpt(item),
                "; each item must be a colon, a number counted from 1, or FIRST:LAST");
        require(number > 0U && number <= axis.size, opening, " has ", excerpt(item), ", but axis ",
                &axis - axes_.data() + 1, " of the ", describe(shape), " array counts from 1 to ", axis.size);
        return number.value_or(1);
      };
      const std::size_t colon = item.find(':');
      axis.is_dropped = colon == std::string_view::npos;
      axis.first = index(item.substr(0, colon)) - 1;
      const std::uint64_t last = axis.is_dropped ? axis.first + 1 : index(item.substr(colon + 1));
      require(last > axis.first, opening, " has ", excerpt(item), ", which runs backwards");
      axis.count = last - axis.first;
    }
  }

  /// The axes without a role. Those of length one go, from the front, while there are more than `wanted`.
  std::vector<Axis*> free_axes(std::size_t wanted) {
    std::vector<Axis*> left;
    for (Axis& axis : axes_) {
      if (!axis.is_dropped && axis.role == Role::none) left.push_back(&axis);
    }
    for (auto axis = left.begin(); axis != left.end() && left.size() > wanted;) {
      axis = (*axis)->count == 1 ? left.erase(axis) : axis + 1;
    }
    return left;
  }

  void choose_stack_axis(Index given, StackAxis custom) {
    const auto rank = static_cast<Index>(axes_.size());
    require(given >= 0 && given <= rank, source_, ": the stack's axis is ", given, ", but the array's count from 1 to ",
            rank);
    stack_.axis = given;
    if (const std::vector<Axis*> three = free_axes(3); given == 0 && three.size() >= 3) {
      stack_.axis = (custom == StackAxis::first ? three.front() : three.back()) - axes_.data() + 1;
    }
    if (stack_.axis > 0) axes_[stack_.axis - 1].role = Role::matrices;
  }

  [[noreturn]] void refuse_surplus_axes(const ReadRequest& request, const Shape& shape, StackAxis custom) const {
    const std::size_t wanted = request.is_stack ? 3 : 2;
    const char* result = request.is_stack ? "a stack of matrices" : "a matrix";
    require(request.options.slice.empty(), source_, ": the slice ", excerpt(request.options.slice), " of the ",
            describe(shape), " array leaves too many axes for ", result);
    std::string example;
    for (std::size_t i = 0; i < shape.size(); ++i) {
      const bool stays = (custom == StackAxis::first ? shape.size() - 1 - i : i) < wanted;
      example += concat(i > 0 ? "," : "", stays ? ':' : '1');
    }
    reject(source_, ": the array is ", describe(shape), ", not ", result, "; choose a slice, such as '", example, "'");
  }

  std::string source_;
  std::vector<Axis> axes_;
  MatrixStack stack_;
};

/// The wanted part of a matrix that had to be read whole.
inline MatrixStack select_from(const ReadRequest& request, const ComplexMatrix<double>& matrix) {
  const Shape shape{static_cast<std::uint64_t>(matrix.rows()), static_cast<std::uint64_t>(matrix.cols())};
  Selection selection(request, shape, StackAxis::last);
  selection.fill(true, [&](std::uint64_t place, Complex<double>& entry) { entry = matrix.data()[place]; });
  return selection.take();
}

}  // namespace crbeam::io::detail
