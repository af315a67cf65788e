// The loops behind the vector operations of span.hpp. Compilers may not reorder a sum, and vectorise the others only at
// -O3, with so much preparation that short vectors gain nothing.
#pragma once

#include <crbeam/linalg/lanes.hpp>

namespace crbeam::detail {
inline namespace CRBEAM_ISA {

/// a^H b
template <class Scalar>
Scalar dot_product(const Scalar* a, const Scalar* b, Index size) {
  using L = Lanes<Scalar>;
  using Values = typename L::Values;
  Values straight{}, crossed{};
  const auto add = [](const Values& x, const Values& y, Values& straight_sum, [[maybe_unused]] Values& crossed_sum) {
    straight_sum = straight_sum + x * y;
    if constexpr (is_complex<Scalar>) crossed_sum = crossed_sum + x * L::swap_parts(y);
  };
  Index i = 0;
  if (size >= 4 * L::size) {  // A second sum need not wait for the first.
    Values other_straight{}, other_crossed{};
    for (; i + 2 * L::size <= size; i += 2 * L::size) {
      add(L::load(a + i), L::load(b + i), straight, crossed);
      add(L::load(a + i + L::size), L::load(b + i + L::size), other_straight, other_crossed);
    }
    straight = straight + other_straight;
    crossed = crossed + other_crossed;
  }
  for (; i + L::size <= size; i += L::size) add(L::load(a + i), L::load(b + i), straight, crossed);
  if (i < size) add(L::load(a + i, size - i), L::load(b + i, size - i), straight, crossed);
  if constexpr (is_complex<Scalar>) {
    const Scalar real = L::sum(straight);
    const Scalar imaginary = L::sum(crossed);
    return {real.real() + real.imag(), imaginary.real() - imaginary.imag()};
  } else {
    return L::sum(straight);
  }
}

/// out = factor * x, or out += factor * x. The two are the same or do not overlap.
template <bool Adds, class Scalar, class Factor>
void write_multiple(Scalar* out, Factor factor, const Scalar* x, Index size) {
  using L = Lanes<Scalar>;
  Index i = 0;
  for (; i + L::size <= size; i += L::size) {
    const typename L::Values multiple = L::times(L::load(x + i), factor);
    L::store(out + i, Adds ? L::load(out + i) + multiple : multiple);
  }
  // A masked store here would hold up the next load from the memory behind it, which is often the next column.
  for (Index rest = 0; rest < L::size - 1 && i < size; ++rest, ++i)
    out[i] = Adds ? out[i] + product(factor, x[i]) : product(factor, x[i]);
}

}  // namespace CRBEAM_ISA
}  // namespace crbeam::detail
