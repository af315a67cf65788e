// One vector register of reals. Only this file and pack.hpp depend on the instruction set.
#pragma once

#include <crbeam/core/types.hpp>
#include <crbeam/linalg/scalar.hpp>

#include <cstring>
#include <type_traits>
#include <utility>

// Whatever is built on these registers lies in the inline namespace CRBEAM_ISA or is always inlined, and no object
// keeps one. So sources that are compiled with different -m flags each link to their own kernels.
#if !defined(__GNUC__) || !defined(EIGEN_VECTORIZE)
#define CRBEAM_ISA scalar_isa
#define CRBEAM_REGISTER_BYTES 0
#elif defined(EIGEN_VECTORIZE_AVX512)
#define CRBEAM_ISA avx512_isa
#define CRBEAM_REGISTER_BYTES 64
#elif defined(EIGEN_VECTORIZE_AVX)
#define CRBEAM_ISA avx_isa
#define CRBEAM_REGISTER_BYTES 32
#else
#define CRBEAM_ISA narrow_isa
#define CRBEAM_REGISTER_BYTES 16
#endif

// An array stays in registers only if the loops over it are unrolled, which -O2 does not do unasked.
#if defined(__clang__)
#define CRBEAM_UNROLL _Pragma("unroll")
#elif defined(__GNUC__)
#define CRBEAM_UNROLL _Pragma("GCC unroll 8")
#else
#define CRBEAM_UNROLL
#endif

// A call would pass the registers through memory.
#if defined(__GNUC__)
#define CRBEAM_INLINE __attribute__((always_inline)) inline
#else
#define CRBEAM_INLINE EIGEN_STRONG_INLINE
#endif

namespace crbeam::detail {

/// Which operand of a product is conjugated and transposed.
enum class Adjoint { neither, left, right };

inline namespace CRBEAM_ISA {

#if CRBEAM_REGISTER_BYTES == 64 || defined(__aarch64__)
inline constexpr int register_count = 32;
#else
inline constexpr int register_count = 16;
#endif

/// Stands in where the compiler has no vector of T.
template <class T>
struct Register {
  struct Type {
    T first, second;

    CRBEAM_INLINE T operator[](int lane) const { return lane == 0 ? first : second; }
    CRBEAM_INLINE Type operator+(const Type& other) const { return {first + other.first, second + other.second}; }
    CRBEAM_INLINE Type operator-(const Type& other) const { return {first - other.first, second - other.second}; }
    CRBEAM_INLINE Type operator*(const Type& other) const { return {first * other.first, second * other.second}; }
    CRBEAM_INLINE Type operator*(T factor) const { return {first * factor, second * factor}; }
  };
};

#if CRBEAM_REGISTER_BYTES > 0
template <>
struct Register<double> {
  using Type __attribute__((vector_size(CRBEAM_REGISTER_BYTES))) = double;
};
template <>
struct Register<float> {
  using Type __attribute__((vector_size(16))) = float;
};
#endif

/// A register of consecutive scalars, which need not be aligned. A complex one takes two lanes.
template <class Scalar>
class Lanes {
 public:
  using T = RealOf<Scalar>;
  using Values = typename Register<T>::Type;

  static constexpr int parts = is_complex<Scalar> ? 2 : 1;
  static constexpr int lanes = sizeof(Values) / sizeof(T);
  /// The scalars in a register.
  static constexpr Index size = lanes / parts;

  CRBEAM_INLINE static Values load(const Scalar* from) {
    Values values;
    std::memcpy(&values, from, sizeof values);
    return values;
  }

  CRBEAM_INLINE static void store(Scalar* to, const Values& values) {
    std::memcpy(static_cast<void*>(to), &values, sizeof values);
  }

  /// The first 1 to `size` scalars, followed by zeros. No memory beyond them is touched.
  CRBEAM_INLINE static Values load(const Scalar* from, Index count) {
    if (size == 1) return load(from);
    const T* reals = reinterpret_cast<const T*>(from);
#if CRBEAM_REGISTER_BYTES == 64
    if constexpr (std::is_same_v<T, double>) return _mm512_maskz_loadu_pd(mask(count), reals);
#elif CRBEAM_REGISTER_BYTES == 32
    if constexpr (std::is_same_v<T, double>) return _mm256_maskload_pd(reals, mask(count));
#endif
    return count == size ? load(from) : load_lanes(reals, count * parts, Order());
  }

  CRBEAM_INLINE static void store(Scalar* to, const Values& values, Index count) {
    if (size == 1 || count == size) return store(to, values);
    T* reals = reinterpret_cast<T*>(to);
#if CRBEAM_REGISTER_BYTES == 64
    if constexpr (std::is_same_v<T, double>) return _mm512_mask_storeu_pd(reals, mask(count), values);
#elif CRBEAM_REGISTER_BYTES == 32
    if constexpr (std::is_same_v<T, double>) return _mm256_maskstore_pd(reals, mask(count), values);
#endif
    for (int lane = 0; lane < lanes - 1 && lane < count * parts; ++lane) reals[lane] = values[lane];
  }

  /// (even, odd, even, odd, ...)
  CRBEAM_INLINE static Values alternate(T even, T odd) { return alternate(even, odd, Order()); }

  /// Exchanges the real and imaginary parts.
  CRBEAM_INLINE static Values swap_parts(const Values& values) { return exchange<1>(values, Order()); }

  CRBEAM_INLINE static Values times(const Values& values, T factor) { return values * factor; }
  CRBEAM_INLINE static Values times(const Values& values, const Complex<T>& factor) {
    return values * factor.real() + swap_parts(values) * (alternate(-1, 1) * factor.imag());
  }

  /// The sum of the even lanes in each of them, and likewise the odd ones.
  CRBEAM_INLINE static Values sum_pairs(Values values) {
    if constexpr (lanes > 4) values = values + exchange<4>(values, Order());
    if constexpr (lanes > 2) values = values + exchange<2>(values, Order());
    return values;
  }

  CRBEAM_INLINE static Scalar sum(const Values& values) {
    const Values pairs = sum_pairs(values);
    if constexpr (is_complex<Scalar>) {
      return {pairs[0], pairs[1]};
    } else {
      return pairs[0] + pairs[1];
    }
  }

 private:
  using Order = std::make_integer_sequence<int, lanes>;

  template <int... Lane>
  CRBEAM_INLINE static Values alternate(T even, T odd, std::integer_sequence<int, Lane...>) {
    return Values{(Lane % 2 == 0 ? even : odd)...};
  }

  template <int Distance, int... Lane>
  CRBEAM_INLINE static Values exchange(const Values& values, std::integer_sequence<int, Lane...>) {
    if constexpr (std::is_class_v<Values>) {
      return {values.second, values.first};
    } else {
#if defined(__clang__)
      return __builtin_shufflevector(values, values, (Lane ^ Distance)...);
#elif defined(__GNUC__)
      return __builtin_shuffle(values, decltype(values < values){(Lane ^ Distance)...});
#endif
    }
  }

  template <int... Lane>
  CRBEAM_INLINE static Values load_lanes(const T* reals, Index count, std::integer_sequence<int, Lane...>) {
    return Values{(Lane == 0 || (Lane < lanes - 1 && Lane < count) ? reals[Lane] : T(0))...};
  }

#if CRBEAM_REGISTER_BYTES == 64
  CRBEAM_INLINE static __mmask8 mask(Index count) { return static_cast<__mmask8>((1U << (count * parts)) - 1); }
#elif CRBEAM_REGISTER_BYTES == 32
  CRBEAM_INLINE static __m256i mask(Index count) {
    const __m256d limit = _mm256_set1_pd(static_cast<double>(count * parts));
    return _mm256_castpd_si256(_mm256_cmp_pd(_mm256_setr_pd(0, 1, 2, 3), limit, _CMP_LT_OQ));
  }
#endif
};

/// A sum of registers, each times one scalar. A complex factor's two parts are applied apart and put together once.
template <class Scalar>
struct LaneSum {
  using L = Lanes<Scalar>;
  using Values = typename L::Values;

  Values by_real{}, by_imaginary{};

  CRBEAM_INLINE void add(const Values& values, const Scalar& factor) {
    const auto* parts = reinterpret_cast<const RealOf<Scalar>*>(&factor);
    by_real = by_real + values * parts[0];
    if constexpr (is_complex<Scalar>) by_imaginary = by_imaginary + values * parts[1];
  }

  /// They conjugate the registers (left) or the factors (right).
  struct Signs {
    Values real, imaginary;

    CRBEAM_INLINE explicit Signs(Adjoint adjoint)
        : real(adjoint == Adjoint::left ? L::alternate(1, -1) : L::alternate(1, 1)),
          imaginary(adjoint == Adjoint::neither ? L::alternate(-1, 1)
                    : adjoint == Adjoint::left  ? L::alternate(1, 1)
                                                : L::alternate(1, -1)) {}
  };

  [[nodiscard]] CRBEAM_INLINE Values total([[maybe_unused]] const Signs& signs) const {
    if constexpr (is_complex<Scalar>) return by_real * signs.real + L::swap_parts(by_imaginary) * signs.imaginary;
    return by_real;
  }
};

/// A sum of conj(a) * b, lane by lane.
template <class Scalar>
struct LaneDot {
  using L = Lanes<Scalar>;
  using Values = typename L::Values;

  Values straight{}, crossed{};

  CRBEAM_INLINE void add(const Values& a, const Values& b) {
    straight = straight + a * b;
    if constexpr (is_complex<Scalar>) crossed = crossed + a * L::swap_parts(b);
  }

  /// Scalars whose sum is the dot product.
  [[nodiscard]] CRBEAM_INLINE Values by_lane() const {
    if constexpr (is_complex<Scalar>) {
      const Values real = straight + L::swap_parts(straight);
      const Values imaginary = L::swap_parts(crossed) - crossed;
      return real * L::alternate(1, 0) + imaginary * L::alternate(0, 1);
    }
    return straight;
  }
};

}  // namespace CRBEAM_ISA
}  // namespace crbeam::detail
