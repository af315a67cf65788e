// A re-solve on the regular path allocates nothing. Eigen goes past operator new, so the count is taken at malloc.
#include "support/scene.hpp"

#include <doctest/doctest.h>

#include <atomic>
#include <cstddef>
#include <cstdlib>

#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
#define CRBEAM_SANITIZER_OWNS_MALLOC
#elif defined(__has_feature)
#if __has_feature(address_sanitizer) || __has_feature(thread_sanitizer) || __has_feature(memory_sanitizer)
#define CRBEAM_SANITIZER_OWNS_MALLOC
#endif
#endif

namespace allocation_test {

std::atomic<long> allocations{0};

// NOLINTBEGIN(readability-*): the names and signatures are not ours
#if defined(CRBEAM_SANITIZER_OWNS_MALLOC)

extern "C" int __sanitizer_install_malloc_and_free_hooks(void (*)(const volatile void*, std::size_t),
                                                         void (*)(const volatile void*));

const bool can_count = __sanitizer_install_malloc_and_free_hooks(
                           [](const volatile void*, std::size_t) { ++allocations; }, [](const volatile void*) {}) != 0;

#elif defined(__GLIBC__)

// A program's own definitions take the place of glibc's, which stay reachable under other names.
extern "C" {
void* __libc_malloc(std::size_t);
void* __libc_calloc(std::size_t, std::size_t);
void* __libc_realloc(void*, std::size_t);
void* __libc_memalign(std::size_t, std::size_t);

void* malloc(std::size_t size) noexcept {
  ++allocations;
  return __libc_malloc(size);
}

void* calloc(std::size_t count, std::size_t size) noexcept {
  ++allocations;
  return __libc_calloc(count, size);
}

void* realloc(void* block, std::size_t size) noexcept {
  ++allocations;
  return __libc_realloc(block, size);
}

void* aligned_alloc(std::size_t alignment, std::size_t size) noexcept {
  ++allocations;
  return __libc_memalign(alignment, size);
}
}

const bool can_count = true;

#else

const bool can_count = false;

#endif
// NOLINTEND(readability-*)

using namespace crbeam;

/// Follows a fading channel and a moving target. Only the first frame may allocate.
template <class T>
void check_tracking(Index users, double sinr_db, Target<T> target, bool allow_probing = false) {
  INFO(users, " users at ", sinr_db, " dB, kind of target ", target.index());
  Random random(7);
  Downlink<T> link{random.complex_normal<T>(users, 16), from_db(sinr_db), 1e-3, 1, {}};
  const Radar<T> radar{Array<T>::ula(16), Array<T>::ula(20), 30, T(1e-3)};
  Options<T> options;
  options.allow_probing = allow_probing;
  Solver<T> solver;
  for (int frame = 0; frame < 20; ++frame) {
    CAPTURE(frame);
    for (Index i = 0; i < link.channel.size(); ++i) link.channel(i) += Complex<T>(0.01 * random.complex_normal());
    if (auto* point = std::get_if<PointTarget<T>>(&target)) point->angle *= T(1.01);
    if (frame == 15) solver.reset();

    const long before = allocations;
    const Design<T>& design = solver.solve(link, radar, target, options);
    const long count = allocations - before;
    CHECK(design.status == Status::optimal);
    CHECK(design.method == Method::dual_newton);
    if (frame == 0) CHECK(count > 0);
    if (frame > 0) CHECK(count == 0);
  }
}

TEST_CASE("The count sees one allocation by Eigen" * doctest::skip(!can_count)) {
  static ComplexMatrix<double> kept;
  const long before = allocations;
  kept.resize(kept.rows() + 1, 3);
  const long count = allocations - before;
  CHECK(count == 1);
}

TEST_CASE_TEMPLATE("A re-solve allocates nothing" * doctest::skip(!can_count), T, float, double) {
  const PointTarget<T> point{T(0.3), T(0.1)};
  check_tracking<T>(4, 15, point);
  check_tracking<T>(12, 15, point);
  check_tracking<T>(4, 15, point, true);
  check_tracking<T>(4, 30, ExtendedTarget{});
  check_tracking<T>(12, 15, ExtendedTarget{});
  check_tracking<T>(4, 15, ExtendedTarget{});
}

/// A probing beam that comes or goes changes the design's shape, so these scenarios need none.
template <class Link, class Sensor, class Aim>
void check_general(Link link, Downlink<double>& (*fading)(Link&), const Sensor& sensor, const Aim& target) {
  Random random(7);
  Options<double> options;
  options.allow_probing = true;
  Solver<double> solver;
  for (int frame = 0; frame < 6; ++frame) {
    CAPTURE(frame);
    ComplexMatrix<double>& channel = fading(link).channel;
    for (Index i = 0; i < channel.size(); ++i) channel(i) += 0.003 * random.complex_normal();
    const long before = allocations;
    const Design<double>& design = solver.solve(link, sensor, target, options);
    const long count = allocations - before;
    CHECK(design.status == Status::optimal);
    if (frame > 1) CHECK(count == 0);
  }
}

TEST_CASE("Nor does a re-solve of the dual engine" * doctest::skip(!can_count)) {
  Random random(3);
  Downlink<double> link{random.complex_normal<double>(5, 8), from_db(15), 1e-3, 1, 0.14};
  link.limits = {{"one row", random.complex_normal<double>(1, 8), std::nullopt, 0.2},
                 {"two rows", random.complex_normal<double>(2, 8), 0.1, 5}};
  const Radar<double> radar{Array<double>::ula(8), Array<double>::ula(12), 30, 1e-3, true, 1e9};
  const std::vector<PointTarget<double>> pair{{0.3, 0.1}, {-0.4, 0.1}};
  const auto itself = +[](Downlink<double>& one) -> Downlink<double>& { return one; };
  check_general(link, itself, radar, Target<double>(pair));
  check_general(link, itself, radar, Target<double>(Sector<double>{{pair[0]}, 0.1, 3}));

  const Downlink<double> plain{link.channel, from_db(15), 1e-3, 1, {}};
  const auto first = +[](Wideband<double>& band) -> Downlink<double>& { return band.carriers[0]; };
  check_general(Wideband<double>{{plain, plain}, {0.99e9, 1.01e9}, 1.5}, first, radar, BandTarget<double>(pair));
  // A pack and a single carrier, with and without cells.
  Wideband<double> band{std::vector<Downlink<double>>(5, plain), {0.98e9, 0.99e9, 1e9, 1.01e9, 1.02e9}, 4};
  check_general(band, first, radar, BandTarget<double>(pair));
  band.antenna_power_limit = 0.55;
  check_general(band, first, radar, BandTarget<double>(pair));
}

}  // namespace allocation_test
