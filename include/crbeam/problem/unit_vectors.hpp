// Vectors of any size, brought to norm one and to as few rows as they need.
#pragma once

#include <crbeam/core/types.hpp>
#include <crbeam/linalg/buffer.hpp>

#include <algorithm>
#include <cmath>
#include <limits>

namespace crbeam::detail {

/// Returns the norm that the vector had. One that is zero, or all but, becomes zero.
template <class T>
T normalize(Span<Complex<T>> vector) {
  // Beyond this factor from one, the squares could leave the range of floating point.
  const T safe = T(1e140);
  T length = norm(vector);
  T size = 1;
  if (!(length > 1 / safe && length < safe)) {
    size = 0;
    for (const Complex<T> entry : vector) size = std::max(size, std::abs(entry));
    const bool vanishes = !(size >= std::numeric_limits<T>::min());
    scale(vector, vanishes ? 0 : 1 / size);
    if (vanishes) return 0;
    length = norm(vector);
  }
  scale(vector, 1 / length);
  return size * length;
}

/// Shrinks a tall matrix to a square one whose columns have the same inner products.
template <class T>
class Compression {
 public:
  /// The triangle of a Gram-Schmidt QR, which is right to rounding even where the columns are dependent. Overwrites its
  /// argument.
  Span<const Complex<T>> of(Span<Complex<T>> tall) {
    if (tall.rows() <= tall.cols()) return tall;
    set_zero(triangle_, tall.cols(), tall.cols());
    for (Index i = 0; i < tall.cols(); ++i) {
      triangle_(i, i) = normalize<T>(column(tall, i));
      for (Index j = i + 1; j < tall.cols(); ++j) {
        triangle_(i, j) = dot(column(tall, i), column(tall, j));
        add_multiple(column(tall, j), -triangle_(i, j), column(tall, i));
      }
    }
    return triangle_;
  }

 private:
  Buffer<Complex<T>> triangle_;
};

}  // namespace crbeam::detail
