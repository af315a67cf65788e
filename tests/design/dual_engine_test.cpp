// The dual engine's gradient and Newton matrix, held against differences of the function that they belong to.
#include "support/scene.hpp"

#include <crbeam/methods/dual/start.hpp>
#include <crbeam/problem/builder.hpp>

#include <doctest/doctest.h>

#include <cmath>
#include <vector>

namespace dual_engine_test {

using namespace support;
namespace detail = crbeam::detail;
using Step = std::vector<double>;

/// On the central path, (6) and (7) are the derivatives of sum lambda n + barrier (log det B + sum log t).
class Barrier {
 public:
  explicit Barrier(const Scene& scene) {
    const auto view = detail::Scene<double>::of(scene.link, scene.radar, scene.target);
    limits_.assign(view, scene.options.min_target_gain, scene.options.gain_directions);
    detail::Builder<double>().build(problem_, view, limits_, {true});
    detail::LeastPower<double> least_power;
    least_power.solve(problem_);
    REQUIRE(detail::DualStart<double>().cold(problem_, detail::Goal::objective, least_power, 1, at_));
    detail::BlockPoint<double>& state = at_.singles[0].now;
    state.accept_centred(context(at_.point), barrier);
    for (Index k = 0; k < users(); ++k) state.signals[k] = barrier / state.margin(k);
  }

  [[nodiscard]] Index users() const { return problem_.blocks[0].user_count(); }

  /// Each unknown moves by up to its own size.
  Step random_step(crbeam::Random& random) const {
    const detail::DualLayout& layout = at_.layout;
    Step step;
    const auto add = [&](const detail::Buffer<double>& sizes, Index count, double factor) {
      for (Index i = 0; i < count; ++i) step.push_back(factor * sizes[i] * random.uniform(-1, 1));
    };
    add(at_.singles[0].now.multipliers, users(), 1);
    add(at_.point.prices, layout.shared_limits, 1);
    add(at_.point.combiners, at_.point.combiners.size(), at_.point.case_weights[0]);
    add(at_.point.case_weights, layout.weight_count(), 1);
    step.resize(users() + layout.shared_count());
    return step;
  }

  /// Less its value at the start. A case's pi Y moves by its entries of the step, and by Y times the change of pi.
  double value(const Step& step, double length) {
    const detail::DualLayout& layout = at_.layout;
    const double* shared = step.data() + users();
    detail::SharedPoint<double> point = at_.point;
    for (Index j = 0; j < layout.shared_limits; ++j) point.prices[j] += length * shared[j];
    for (Index t = 0; t < layout.weight_count(); ++t)
      point.case_weights[t] += length * shared[layout.first_weight() + t];
    for (Index i = 0; i < point.combiners.size(); ++i) {
      point.combiners[i] += length * shared[layout.shared_limits + i] / point.case_weights[i / layout.combiner_size()];
    }
    detail::BlockPoint<double> moved = at_.singles[0].now;
    for (Index k = 0; k < users(); ++k) moved.multipliers[k] += length * step[k];
    REQUIRE(moved.try_point(context(point)));
    detail::Buffer<Number> transition;
    moved.frame.write_transition(transition, at_.runs[0].scratch);
    moved.accept_centred(context(point), barrier);

    double total = 0;
    for (Index i = 0; i < transition.rows(); ++i) total += 2 * barrier * std::log(std::abs(transition(i, i)));
    for (Index k = 0; k < users(); ++k) {
      total += length * step[k] * problem_.blocks[0].noise(k) +
               barrier * std::log(moved.margin(k) / at_.singles[0].now.margin(k));
    }
    return total;
  }

  double slope(const Step& step) {
    return detail::dot(at_.singles[0].now.gradient(context(at_.point), false), span_of(step));
  }

  double curvature(const Step& step) {
    detail::Buffer<double> shared;
    set_zero(shared, at_.layout.shared_count(), at_.layout.shared_count());
    const detail::Span<double> local = at_.singles[0].now.hessian(context(at_.point), shared);
    double total = 0;
    for (Index j = 0; j < local.cols(); ++j) {
      for (Index i = j; i < local.rows(); ++i) {
        total -=
            (i == j ? 1 : 2) * step[i] * step[j] * (local(i, j) + (j < users() ? 0 : shared(i - users(), j - users())));
      }
    }
    return total;
  }

 private:
  static constexpr double barrier = 0.3;

  static detail::Span<const double> span_of(const Step& step) { return {step.data(), static_cast<Index>(step.size())}; }

  detail::BlockContext<double> context(const detail::SharedPoint<double>& point) {
    return {members_, problem_.blocks[0], at_.layout, point, at_.runs[0].scratch};
  }

  detail::Bundle<double> members_{};
  detail::LimitList<double> limits_;
  detail::Problem<double> problem_;
  detail::DualIterate<double> at_;
};

TEST_CASE("The dual engine's gradient and Newton matrix are those of its barrier function") {
  const Scene one = rayleigh_scene(2, 10, 7, 12);
  const Points pair{one.point(), {-0.4, {0.1, 0.2}, 0.2, 30}};
  Scene capped = one.aimed_at(pair).with_floor(0.5);
  capped.radar.tx = capped.radar.rx = crbeam::Array<double>::planar(5, 2);
  capped.link.limits.push_back({"cap", rayleigh_scene(2, 10, 7, 0, 5).link.channel, 0.01, 0.1});
  const std::vector<Scene> scenes{one, capped, capped.with_antenna_limit(0.12), one.with_antenna_limit(0.1),
                                  one.aimed_at(crbeam::Sector<double>{{one.point()}, 0.3, 3})};
  crbeam::Random random(3);
  for (std::size_t i = 0; i < scenes.size(); ++i) {
    CAPTURE(i);
    Barrier function(scenes[i]);
    for (int draw = 0; draw < 4; ++draw) {
      const Step step = function.random_step(random);
      const double h = 1e-4;
      const double ahead = function.value(step, h);
      const double behind = function.value(step, -h);
      CHECK(function.slope(step) == doctest::Approx((ahead - behind) / (2 * h)).epsilon(1e-6));
      CHECK(function.curvature(step) == near((ahead + behind) / (h * h), 1e-4));
    }
  }
}

}  // namespace dual_engine_test
