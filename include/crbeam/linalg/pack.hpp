// One number from each of four problems of the same shape, so that one instruction works on all of them.
//
// A matrix of order seven fills registers badly, and half its time goes to loops and calls. Code that is written for a
// real type R runs on packs too, if it branches only through the functions at the end of this file.
#pragma once

#include <crbeam/core/types.hpp>
#include <crbeam/linalg/lanes.hpp>
#include <crbeam/linalg/scalar.hpp>

#include <cmath>
#include <complex>
#include <cstring>
#include <type_traits>

namespace crbeam::detail {

/// The same for every instruction set, so that neither a workspace's layout nor a result's steps depend on it.
inline constexpr int pack_size = 4;

inline namespace CRBEAM_ISA {

template <class T>
struct PackRegister {
  using Type = T;
};

#if CRBEAM_REGISTER_BYTES > 0
template <>
struct PackRegister<double> {
  using Type __attribute__((vector_size(CRBEAM_REGISTER_BYTES > 32 ? 32 : CRBEAM_REGISTER_BYTES))) = double;
};
#endif

/// As much of a pack as one register holds.
template <class T>
struct PackPart {
  using Values = typename PackRegister<T>::Type;
  static constexpr int size = sizeof(Values) / sizeof(T);

  CRBEAM_INLINE static Values load(const T* from) {
    Values values;
    std::memcpy(&values, from, sizeof values);
    return values;
  }

  /// A load whose result stays in a register. GCC would read the memory again at each use.
  CRBEAM_INLINE static Values hold(const T* from) {
    Values values = load(from);
#if CRBEAM_REGISTER_BYTES >= 32
    asm("" : "+x"(values));
#endif
    return values;
  }

  CRBEAM_INLINE static void store(T* to, const Values& values) { std::memcpy(to, &values, sizeof values); }
};

}  // namespace CRBEAM_ISA

#define CRBEAM_EACH_PART(expression) \
  CRBEAM_UNROLL for (int at = 0; at < pack_size; at += Part::size) Part::store(lanes + at, (expression))

/// Arithmetic is lane by lane, and a plain number counts in every lane. Workspaces hold packs, so the type is the same
/// for every instruction set, and all that touches its registers is always inlined.
template <class T>
struct Pack {
  T lanes[pack_size];

  Pack() = default;
  ~Pack() = default;
  CRBEAM_INLINE Pack(T value) { CRBEAM_EACH_PART(value - typename Part::Values{}); }
  // A default copy would move halves of registers, and the next load would wait for them.
  CRBEAM_INLINE Pack(const Pack& other) { CRBEAM_EACH_PART(other.part(at)); }
  CRBEAM_INLINE Pack& operator=(const Pack& other) {  // NOLINT(bugprone-unhandled-self-assignment): it is harmless
    CRBEAM_EACH_PART(other.part(at));
    return *this;
  }

  CRBEAM_INLINE void operator+=(const Pack& other) { CRBEAM_EACH_PART(part(at) + other.part(at)); }
  CRBEAM_INLINE void operator-=(const Pack& other) { CRBEAM_EACH_PART(part(at) - other.part(at)); }
  CRBEAM_INLINE void operator*=(const Pack& other) { CRBEAM_EACH_PART(part(at) * other.part(at)); }
  CRBEAM_INLINE void operator/=(const Pack& other) { CRBEAM_EACH_PART(part(at) / other.part(at)); }
  /// In one expression, which every compiler may fuse.
  CRBEAM_INLINE void add(const Pack& a, const Pack& b) { CRBEAM_EACH_PART(part(at) + a.part(at) * b.part(at)); }
  CRBEAM_INLINE void subtract(const Pack& a, const Pack& b) { CRBEAM_EACH_PART(part(at) - a.part(at) * b.part(at)); }

  CRBEAM_INLINE friend Pack operator+(Pack a, const Pack& b) { return a += b, a; }
  CRBEAM_INLINE friend Pack operator-(Pack a, const Pack& b) { return a -= b, a; }
  CRBEAM_INLINE friend Pack operator*(Pack a, const Pack& b) { return a *= b, a; }
  CRBEAM_INLINE friend Pack operator/(Pack a, const Pack& b) { return a /= b, a; }
  CRBEAM_INLINE friend Pack operator-(const Pack& a) { return Pack(-T(0)) - a; }

 private:
  using Part = PackPart<T>;

  [[nodiscard]] CRBEAM_INLINE typename Part::Values part(int at) const { return Part::load(lanes + at); }
};

#undef CRBEAM_EACH_PART

}  // namespace crbeam::detail

/// The standard leaves the general template open for such a type. Products go through crbeam::detail::product.
template <class T>
class std::complex<crbeam::detail::Pack<T>> {
 public:
  using value_type = crbeam::detail::Pack<T>;  // NOLINT(readability-identifier-naming): the standard's name

  complex() = default;
  CRBEAM_INLINE complex(T real) : real_(real), imaginary_(0) {}
  CRBEAM_INLINE complex(const value_type& real, const value_type& imaginary = 0) : real_(real), imaginary_(imaginary) {}

  [[nodiscard]] CRBEAM_INLINE const value_type& real() const { return real_; }
  [[nodiscard]] CRBEAM_INLINE const value_type& imag() const { return imaginary_; }

  CRBEAM_INLINE void operator+=(const complex& other) { *this = *this + other; }
  CRBEAM_INLINE void operator-=(const complex& other) { *this = *this - other; }

  CRBEAM_INLINE friend complex operator-(const complex& a) { return {-a.real_, -a.imaginary_}; }
  CRBEAM_INLINE friend complex operator+(const complex& a, const complex& b) {
    return {a.real_ + b.real_, a.imaginary_ + b.imaginary_};
  }
  CRBEAM_INLINE friend complex operator-(const complex& a, const complex& b) {
    return {a.real_ - b.real_, a.imaginary_ - b.imaginary_};
  }

 private:
  value_type real_, imaginary_;
};

namespace crbeam::detail {

template <class Scalar>
struct LaneTraits {
  using Lane = Scalar;
};
template <class T>
struct LaneTraits<Pack<T>> {
  using Lane = T;
};
template <class T>
struct LaneTraits<Complex<Pack<T>>> {
  using Lane = Complex<T>;
};

/// The plain scalar in each lane.
template <class Scalar>
using LaneOf = typename LaneTraits<Scalar>::Lane;
template <class Scalar>
inline constexpr bool is_pack = !std::is_same_v<LaneOf<Scalar>, Scalar>;
template <class Scalar>
inline constexpr int lane_count = is_pack<Scalar> ? pack_size : 1;

template <class Scalar>
CRBEAM_INLINE LaneOf<Scalar> lane(const Scalar& value, [[maybe_unused]] int index) {
  if constexpr (!is_pack<Scalar>) {
    return value;
  } else if constexpr (is_complex<Scalar>) {
    return {value.real().lanes[index], value.imag().lanes[index]};
  } else {
    return value.lanes[index];
  }
}

/// The value whose lane i is of_lane(i).
template <class Scalar, class Function>
CRBEAM_INLINE Scalar from_lanes(const Function& of_lane) {
  if constexpr (!is_pack<Scalar>) {
    return of_lane(0);
  } else if constexpr (is_complex<Scalar>) {
    return {from_lanes<RealOf<Scalar>>([&](int i) { return of_lane(i).real(); }),
            from_lanes<RealOf<Scalar>>([&](int i) { return of_lane(i).imag(); })};
  } else {
    Scalar value;
    CRBEAM_UNROLL
    for (int i = 0; i < pack_size; ++i) value.lanes[i] = of_lane(i);
    return value;
  }
}

/// A sum of products of packs, real or complex.
template <class Scalar>
class PackSum {
 public:
  CRBEAM_INLINE void add(const Scalar& a, const Scalar& b) { add_parts<false>(a, b); }
  /// Adds conj(a) * b.
  CRBEAM_INLINE void add_conjugate(const Scalar& a, const Scalar& b) { add_parts<true>(a, b); }

  [[nodiscard]] CRBEAM_INLINE Scalar total() const {
    if constexpr (is_complex<Scalar>) {
      return {real_ + more_real_, imaginary_ + more_imaginary_};
    } else {
      return real_;
    }
  }

 private:
  template <bool Conjugates>
  CRBEAM_INLINE void add_parts(const Scalar& a, const Scalar& b) {
    real_.add(real_part(a), real_part(b));
    if constexpr (is_complex<Scalar>) {
      imaginary_.add(a.real(), b.imag());
      Conjugates ? more_real_.add(a.imag(), b.imag()) : more_real_.subtract(a.imag(), b.imag());
      Conjugates ? more_imaginary_.subtract(a.imag(), b.real()) : more_imaginary_.add(a.imag(), b.real());
    }
  }

  /// Four sums need not wait for each other.
  RealOf<Scalar> real_ = 0, imaginary_ = 0, more_real_ = 0, more_imaginary_ = 0;
};

template <class R>
CRBEAM_INLINE LaneOf<R> lane_sum(const R& value) {
  LaneOf<R> total = lane(value, 0);
  CRBEAM_UNROLL
  for (int i = 1; i < lane_count<R>; ++i) total += lane(value, i);
  return total;
}

/// Whether a > b in every lane.
template <class R>
CRBEAM_INLINE bool exceeds(const R& a, const Given<R>& b) {
  bool holds = true;
  CRBEAM_UNROLL
  for (int i = 0; i < lane_count<R>; ++i) holds = holds && lane(a, i) > lane(b, i);
  return holds;
}

/// `then` in the lanes where a > b, and `otherwise` in the rest.
template <class R>
CRBEAM_INLINE R where_above(const R& a, const Given<R>& b, const Given<R>& then, const Given<R>& otherwise) {
  return from_lanes<R>([&](int i) { return lane(a, i) > lane(b, i) ? lane(then, i) : lane(otherwise, i); });
}

/// Like std::max, it passes on a NaN in `a`.
template <class R>
CRBEAM_INLINE R larger(const R& a, const Given<R>& b) {
  return where_above(b, a, b, a);
}

template <class R>
CRBEAM_INLINE R magnitude(const R& value) {
  return from_lanes<R>([&](int i) { return std::abs(lane(value, i)); });
}

template <class R>
CRBEAM_INLINE R square_root(const R& value) {
#if CRBEAM_REGISTER_BYTES >= 32
  if constexpr (std::is_same_v<R, Pack<double>>) {
    R root;
    PackPart<double>::store(root.lanes, _mm256_sqrt_pd(PackPart<double>::load(value.lanes)));
    return root;
  }
#endif
  return from_lanes<R>([&](int i) { return std::sqrt(lane(value, i)); });
}

}  // namespace crbeam::detail
