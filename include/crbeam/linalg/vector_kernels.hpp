// The loops behind the vector operations. Compilers may not reorder a sum, and vectorise the other loops only at -O3,
// with so much preparation that short vectors gain nothing.
#pragma once

#include <crbeam/linalg/lanes.hpp>

namespace crbeam::detail {

/// Rounds a length up to whole registers of any instruction set.
template <class Scalar>
Index padded(Index length) {
  constexpr Index multiple = is_complex<Scalar> ? 4 : 8;
  return (length + multiple - 1) / multiple * multiple;
}

inline namespace CRBEAM_ISA {

template <class Scalar>
CRBEAM_INLINE LaneDot<Scalar> dot_by_lane(const Scalar* a, const Scalar* b, Index size) {
  using L = Lanes<Scalar>;
  LaneDot<Scalar> sum;
  Index i = 0;
  if (size >= 4 * L::size) {
    LaneDot<Scalar> other;  // It need not wait for the first.
    for (; i + 2 * L::size <= size; i += 2 * L::size) {
      sum.add(L::load(a + i), L::load(b + i));
      other.add(L::load(a + i + L::size), L::load(b + i + L::size));
    }
    sum = {sum.straight + other.straight, sum.crossed + other.crossed};
  }
  for (; i + L::size <= size; i += L::size) sum.add(L::load(a + i), L::load(b + i));
  if (i < size) sum.add(L::load(a + i, size - i), L::load(b + i, size - i));
  return sum;
}

/// a^H b
template <class Scalar>
Scalar dot_product(const Scalar* a, const Scalar* b, Index size) {
  return Lanes<Scalar>::sum(dot_by_lane(a, b, size).by_lane());
}

/// vector -= mirror mirror^H vector
template <class T>
void reflect_vector(Complex<T>* vector, const Complex<T>* mirror, Index size) {
  using L = Lanes<Complex<T>>;
  using Values = typename L::Values;
  const LaneDot<Complex<T>> dot = dot_by_lane(mirror, vector, size);
  const Values real = L::sum_pairs(dot.straight + L::swap_parts(dot.straight));
  const Values imaginary = L::sum_pairs(L::swap_parts(dot.crossed) - dot.crossed);  // Negated in the even lanes.
  Index i = 0;
  for (; i + L::size <= size; i += L::size) {
    const Values along = L::load(mirror + i);
    L::store(vector + i, L::load(vector + i) - along * real - L::swap_parts(along) * imaginary);
  }
  for (; i < size; ++i) vector[i] -= product(Complex<T>(real[0], imaginary[1]), mirror[i]);
}

// In what follows, `out` is one of the inputs or overlaps none. The last few entries are written one by one: a partial
// store would hold up the next load from the memory behind it, which is often the next column.

template <bool Adds, class Scalar, class Factor>
CRBEAM_INLINE void write_register(Scalar* out, const Factor& factor, const Scalar* x) {
  using L = Lanes<Scalar>;
  const typename L::Values multiple = L::times(L::load(x), factor);
  L::store(out, Adds ? L::load(out) + multiple : multiple);
}

/// out = factor * x, or out += factor * x.
template <bool Adds, class Scalar, class Factor>
void write_multiple(Scalar* out, const Factor& multiplier, const Scalar* x, Index size) {
  using L = Lanes<Scalar>;
  const Factor factor = multiplier;
  Index i = 0;
  // Narrow registers go a few at a time, or the loop would cost as much as its body.
  constexpr int group = L::lanes <= 2 ? 4 : 1;
  for (; group > 1 && i + group * L::size <= size; i += group * L::size) {
    CRBEAM_UNROLL
    for (int r = 0; r < group; ++r) write_register<Adds>(out + i + r * L::size, factor, x + i + r * L::size);
  }
  for (; i + L::size <= size; i += L::size) write_register<Adds>(out + i, factor, x + i);
  for (Index rest = 1; rest < L::size && i < size; ++rest, ++i)
    out[i] = Adds ? out[i] + product(factor, x[i]) : product(factor, x[i]);
}

/// out *= factors, entry by entry
template <class T>
void multiply_each(T* out, const T* factors, Index size) {
  using L = Lanes<T>;
  Index i = 0;
  for (; i + L::size <= size; i += L::size) L::store(out + i, L::load(out + i) * L::load(factors + i));
  for (Index rest = 1; rest < L::size && i < size; ++rest, ++i) out[i] *= factors[i];
}

// Real vectors that are stored at a `padded` length need no such care. The padding may be written.

/// out += factor * x
template <class T>
CRBEAM_INLINE void add_padded_multiple(T* out, T factor, const T* x, Index size) {
  using L = Lanes<T>;
  for (Index i = 0; i < size; i += L::size) L::store(out + i, L::load(out + i) + L::load(x + i) * factor);
}

/// out += sum_k factors[k] * x[k]
template <class T, int Count>
CRBEAM_INLINE void add_padded_multiples(T* out, const T (&factors)[Count], const T* const (&x)[Count], Index size) {
  using L = Lanes<T>;
  for (Index i = 0; i < size; i += L::size) {
    typename L::Values sum = L::load(out + i);
    CRBEAM_UNROLL
    for (int k = 0; k < Count; ++k) sum = sum + L::load(x[k] + i) * factors[k];
    L::store(out + i, sum);
  }
}

/// out = factor * a * b, entry by entry
template <class T>
CRBEAM_INLINE void write_padded_product(T* out, T factor, const T* a, const T* b, Index size) {
  using L = Lanes<T>;
  for (Index i = 0; i < size; i += L::size) L::store(out + i, L::load(a + i) * factor * L::load(b + i));
}

/// (x, y) = (cosine * x + sine * y, cosine * y - sine * x)
template <class T>
CRBEAM_INLINE void rotate_padded(T* x, T* y, T cosine, T sine, Index size) {
  using L = Lanes<T>;
  for (Index i = 0; i < size; i += L::size) {
    const typename L::Values first = L::load(x + i);
    const typename L::Values second = L::load(y + i);
    L::store(x + i, first * cosine + second * sine);
    L::store(y + i, second * cosine - first * sine);
  }
}

}  // namespace CRBEAM_ISA
}  // namespace crbeam::detail
