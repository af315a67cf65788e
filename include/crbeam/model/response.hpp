// The response of point targets and scatterers, and the model of the former.
#pragma once

#include <crbeam/core/types.hpp>
#include <crbeam/model/derivatives.hpp>
#include <crbeam/model/response_model.hpp>
#include <crbeam/model/scenario.hpp>
#include <crbeam/model/steering.hpp>
#include <crbeam/model/target.hpp>
#include <crbeam/model/validate.hpp>

#include <complex>
#include <optional>
#include <vector>

namespace crbeam {
/// The Nr x Nt response: reflection * b a^H, or reflection * b a^T if the radar is reciprocal. With a `frequency` in
/// hertz it is that of a band's carrier, squinted and with the round trip's phase. Throws InvalidInput for a bad radar,
/// target or frequency.
template <class T>
ComplexMatrix<T> response(const Radar<T>& radar, const PointTarget<T>& target,
                          detail::Given<std::optional<T>> frequency = std::nullopt) {
  detail::validate(radar);
  detail::validate_location_for<T>(
      target.angle, [&radar] { return detail::has_depth(radar); }, "target.");
  detail::validate_point(target, "target.");
  const detail::Tuning<T> tuning = detail::checked_tuning(frequency, radar.frequency, "radar.frequency");
  const detail::Wavefront<T> wave(target.location());
  ComplexMatrix<T> a(radar.tx.size(), 1);
  ComplexMatrix<T> b(radar.rx.size(), 1);
  detail::write_steering<T>(radar.tx, wave, detail::transmit_ratio(radar, tuning), {}, a);
  detail::write_steering<T>(radar.rx, wave, tuning.ratio, {}, b);
  detail::scale(b, target.reflection * std::polar(T(1), detail::round_trip_slope(tuning) * target.range.value_or(0)));
  return detail::times_adjoint(b, a);
}

/// A network's response to all the scatterers: a row a receive element and a column a transmit element, station by
/// station. `frequency` and the errors are as above.
template <class T>
ComplexMatrix<T> response(const Network<T>& network, const detail::Given<std::vector<Scatterer<T>>>& scatterers,
                          detail::Given<std::optional<T>> frequency = std::nullopt) {
  detail::validate(network);
  detail::validate_scatterers(scatterers, network);
  const detail::Tuning<T> tuning = detail::checked_tuning(frequency, network.frequency, "network.frequency");
  ComplexMatrix<T> total;
  detail::set_zero(total, detail::element_count(network.receivers), detail::element_count(network.transmitters));
  ComplexMatrix<T> a;
  ComplexMatrix<T> b;
  for (const Scatterer<T>& scatterer : scatterers) {
    detail::write_station_steering(network.transmitters, scatterer, network.frequency, tuning, a);
    detail::write_station_steering(network.receivers, scatterer, network.frequency, tuning, b);
    detail::conjugate_all<T>(a);
    detail::add_multiple(total, T(1), detail::times_adjoint(detail::times(b, scatterer.reflections), a));
  }
  return total;
}

/// The parameters of point targets, target by target: angle, elevation and range where they are estimated, then the
/// real and the imaginary part of the reflection. Throws InvalidInput for a bad radar or target.
template <class T>
ResponseModel<T> response_model(const Radar<T>& radar, const std::vector<PointTarget<T>>& targets) {
  const Target<T> target = targets;
  const auto scene = detail::Scene<T>::of(radar, target);
  detail::validate_sensing(scene);
  detail::Derivatives<T> derivatives;
  detail::write_derivatives(scene, 0, 0, derivatives);
  Vector<T> weights;
  detail::write_weights(scene, weights);
  ResponseModel<T> model;
  for (Index i = 0; i < weights.size(); ++i)
    model.parameters.push_back({detail::parameter_name(scene, i), {}, {}, weights(i)});
  for (const auto& term : derivatives.terms) {
    Parameter<T>& parameter = model.parameters[term.parameter];
    ComplexMatrix<T> echo = detail::copy_of(detail::column(derivatives.rx, term.rx));
    detail::scale(echo, term.factor);
    parameter.rx_factor = detail::side_by_side(parameter.rx_factor, echo);
    parameter.tx_factor =
        detail::side_by_side(parameter.tx_factor, detail::copy_of(detail::column(derivatives.tx, term.tx)));
  }
  return model;
}

/// The same for one target.
template <class T>
ResponseModel<T> response_model(const Radar<T>& radar, const PointTarget<T>& target) {
  detail::validate_target(target, radar);
  return response_model(radar, std::vector<PointTarget<T>>{target});
}

}  // namespace crbeam
