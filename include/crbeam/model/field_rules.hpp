// Rules that many fields share. Each takes the field's name in parts, which are joined only if the rule is broken.
#pragma once

#include <crbeam/core/error.hpp>
#include <crbeam/core/one_or_each.hpp>
#include <crbeam/core/types.hpp>
#include <crbeam/linalg/span.hpp>

#include <cmath>
#include <complex>
#include <ostream>

namespace crbeam::detail {

/// Prints as name[index], or without an index as the name alone.
struct FieldName {
  const char* name;
  Index index = -1;

  friend std::ostream& operator<<(std::ostream& out, const FieldName& field) {
    return field.index < 0 ? out << field.name : out << field.name << '[' << field.index << ']';
  }
};

template <class T, class... Name>
void require_positive(T value, const Name&... name) {
  if (std::isfinite(value) && value > 0) return;
  require(!std::isnan(value), name..., " is not set or NaN; it must be a positive number");
  reject(name..., " is ", value, "; it must be positive and finite (linear, not dB)");
}

template <class T, class... Name>
void require_nonnegative(T value, const Name&... name) {
  require(std::isfinite(value) && value >= 0, name..., " is ", value,
          "; it must be finite and not negative (linear, not dB)");
}

template <class T, class... Name>
void require_hertz(T value, const Name&... name) {
  require(!std::isnan(value), name..., " is not set or NaN; it must be a frequency in hertz");
  require(std::isfinite(value) && value > 0, name..., " is ", value, "; it must be a positive frequency in hertz");
}

template <class T, class... Name>
void require_finite(const ComplexMatrix<T>& matrix, const Name&... name) {
  if (std::isfinite(squared_norm(matrix))) return;  // One vectorised pass settles all but huge entries.
  for (Index j = 0; j < matrix.cols(); ++j) {
    for (Index i = 0; i < matrix.rows(); ++i) {
      require(std::isfinite(std::real(matrix(i, j))) && std::isfinite(std::imag(matrix(i, j))), name..., "(", i, ", ",
              j, ") is ", matrix(i, j), "; every entry must be finite");
    }
  }
}

enum class Zero { allowed, refused };

/// `item` is what the field has a number for, such as "user".
template <class T, class... Name>
void validate_each(const OneOrEach<T>& values, Index count, const char* item, Zero zero, const Name&... name) {
  require(values.is_set() || count == 0, name..., " is not set; give one number, or one for each ", item);
  require(values.fits(count), name..., " has ", values.size(), " entries; give one number, or one for each ", item,
          " (", count, ")");
  const auto check = [zero](T value, const auto&... label) {
    if (zero == Zero::allowed) return require_nonnegative(value, label...);
    require_positive(value, label...);
  };
  if (values.is_common()) return check(values[0], name...);
  for (Index i = 0; i < count; ++i) check(values[i], name..., FieldName{"", i});
}

template <class T, class... Name>
void validate_beams(const ComplexMatrix<T>& beams, Index antennas, const Name&... name) {
  require(beams.cols() == 0 || beams.rows() == antennas, name..., " is ", beams.rows(), " x ", beams.cols(),
          "; it needs a row for each of the ", antennas, " antennas and a column a beam");
  require_finite(beams, name...);
}

}  // namespace crbeam::detail
