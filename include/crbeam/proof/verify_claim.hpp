// A design under examination. The verify_* files share nothing with the solvers but the model and the kernels.
#pragma once

#include <crbeam/core/error.hpp>
#include <crbeam/core/types.hpp>
#include <crbeam/design/design.hpp>
#include <crbeam/design/options.hpp>
#include <crbeam/model/limit_list.hpp>
#include <crbeam/model/scene.hpp>

#include <algorithm>
#include <initializer_list>
#include <locale>
#include <sstream>
#include <string>
#include <vector>

namespace crbeam::detail {

template <class T>
class Claim {
 public:
  /// How far, relatively, a constraint may be missed.
  static constexpr T constraint_leeway = T(1e-9);
  /// How far, relatively, a CRB or a bound may lie from the one that is recomputed.
  static constexpr T figure_leeway = T(1e-8);
  /// However touchy a figure is, rounding excuses no more than this share of it, unless the design is narrow.
  static constexpr T most_rounding = T(1e-6);

  /// The scene must be valid. `scalar_epsilon` is that of the scalar that the design was stored in.
  Claim(const Scene<T>& stated, const Options<T>& stated_options, const Design<T>& result, T scalar_epsilon)
      : scene(stated), options(stated_options), design(result), rounding(scalar_epsilon) {
    limits.assign(scene, options.min_target_gain, options.gain_directions);
  }

  const Scene<T>& scene;
  const Options<T>& options;
  const Design<T>& design;
  const T rounding;
  LimitList<T> limits;
  std::vector<std::string> failures;

  /// Notes a failure unless the rule holds, and returns whether it does.
  template <class... Parts>
  bool expect(bool rule_holds, const Parts&... parts) {
    if (!rule_holds) fail({Printable(parts)...});
    return rule_holds;
  }

  /// Where a carrier's beams are. A band's design must have its carriers.
  [[nodiscard]] const Design<T>& part(Index carrier) const { return scene.band ? design.carriers[carrier] : design; }
  [[nodiscard]] std::string part_name(Index carrier) const {
    return scene.band && carrier != every_carrier ? concat("design.carriers[", carrier, "]") : "design";
  }
  [[nodiscard]] std::string user_name(Index carrier, Index user) const {
    return concat("user ", user, scene.band ? concat(" of carrier ", carrier) : "");
  }

  [[nodiscard]] bool may_probe() const { return may_probe_; }
  [[nodiscard]] bool is_mute(Index carrier) const { return !may_probe_ && scene.carrier(carrier).channel.rows() == 0; }

  /// Whether the design was rounded to fewer digits than it was found with.
  [[nodiscard]] bool is_narrow() const { return rounding > epsilon<T>; }

  /// The most that the limits on antennas let all carriers radiate together; infinite if they leave it open.
  [[nodiscard]] T power_ceiling() const {
    T own = 0;
    for (Index s = 0; s < scene.carrier_count(); ++s) own += is_mute(s) ? 0 : limits.least_cover(s).total;
    return std::min(own, limits.least_cover(every_carrier).total);
  }

 private:
  /// Enough digits to show a miss of the least size that counts.
  static constexpr int shown_digits = 11;

  void fail(std::initializer_list<Printable> parts) {
    std::ostringstream text;
    text.imbue(std::locale::classic());
    text.precision(shown_digits);
    for (const Printable& piece : parts) piece.print(text);
    failures.push_back(text.str());
  }

  bool may_probe_ = scene.may_probe(options.allow_probing);
};

}  // namespace crbeam::detail
