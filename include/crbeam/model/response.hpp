// The response of point targets, and its derivatives.
#pragma once

#include <crbeam/core/types.hpp>
#include <crbeam/model/response_model.hpp>
#include <crbeam/model/scenario.hpp>
#include <crbeam/model/steering.hpp>
#include <crbeam/model/target.hpp>
#include <crbeam/model/validate.hpp>

#include <cstddef>
#include <string>
#include <variant>
#include <vector>

namespace crbeam {
namespace detail {

template <class T>
void add_parameters(const Radar<T>& radar, const PointTarget<T>& target, const std::string& prefix,
                    ResponseModel<T>& model) {
  const Location<T> location = target.location();
  const ComplexMatrix<T> a = copy_of(steering(radar.tx, location));
  const ComplexMatrix<T> b = copy_of(steering(radar.rx, location));
  const auto add_coordinate = [&](const char* name, Coordinate coordinate, T weight) {
    // The product rule on alpha b a^H.
    Parameter<T> parameter{prefix + name, side_by_side(copy_of(steering_derivative(radar.rx, location, coordinate)), b),
                           side_by_side(a, copy_of(steering_derivative(radar.tx, location, coordinate))), weight};
    scale(parameter.rx_factor, target.reflection);
    model.parameters.push_back(parameter);
  };
  add_coordinate("angle", Coordinate::angle, target.angle_weight);
  if (estimates_elevation(target)) add_coordinate("elevation", Coordinate::elevation, target.elevation_weight);
  if (estimates_range(target)) add_coordinate("range", Coordinate::range, range_weight(target));
  model.parameters.push_back({prefix + "Re reflection", b, a, 0});
  model.parameters.push_back({prefix + "Im reflection", b, a, 0});
  scale(model.parameters.back().rx_factor, Complex<T>(0, 1));
}

}  // namespace detail

/// The Nr x Nt response reflection * b a^H. Throws InvalidInput for a bad radar or target.
template <class T>
ComplexMatrix<T> response(const Radar<T>& radar, const PointTarget<T>& target) {
  detail::validate(radar);
  detail::validate_point(target, "target.");
  ComplexMatrix<T> echo = detail::copy_of(steering(radar.rx, target.location()));
  detail::scale(echo, target.reflection);
  return detail::times_adjoint(echo, detail::copy_of(steering(radar.tx, target.location())));
}

/// The parameters of point targets, target by target: angle, elevation and range where they are estimated, then the
/// real and the imaginary part of the reflection. Throws InvalidInput for a bad radar or target.
template <class T>
ResponseModel<T> response_model(const Radar<T>& radar, const std::vector<PointTarget<T>>& targets) {
  detail::validate(radar);
  detail::validate_target(targets, radar);
  ResponseModel<T> model;
  for (std::size_t i = 0; i < targets.size(); ++i) {
    detail::add_parameters(radar, targets[i], targets.size() > 1 ? detail::concat("target ", i + 1, " ") : "", model);
  }
  return model;
}

/// The same for one target.
template <class T>
ResponseModel<T> response_model(const Radar<T>& radar, const PointTarget<T>& target) {
  detail::validate_target(target, radar);
  return response_model(radar, std::vector<PointTarget<T>>{target});
}

namespace detail {

/// The lists of point targets that the worst CRB is taken over; none for a target that is not made of points.
template <class T>
std::vector<std::vector<PointTarget<T>>> point_cases(const Target<T>& target) {
  if (const auto* point = std::get_if<PointTarget<T>>(&target)) return {{*point}};
  if (const auto* points = std::get_if<std::vector<PointTarget<T>>>(&target)) return {*points};
  std::vector<std::vector<PointTarget<T>>> cases;
  if (const auto* sector = std::get_if<Sector<T>>(&target)) {
    for (Index i = 0; i < sector->points; ++i) cases.push_back(sector->at(i));
  }
  return cases;
}

/// The models that the worst CRB is taken over; none for an extended target.
template <class T>
std::vector<ResponseModel<T>> response_models(const Radar<T>& radar, const Target<T>& target) {
  if (const auto* model = std::get_if<ResponseModel<T>>(&target)) return {*model};
  std::vector<ResponseModel<T>> models;
  for (const auto& points : point_cases(target)) models.push_back(response_model(radar, points));
  return models;
}

}  // namespace detail
}  // namespace crbeam
