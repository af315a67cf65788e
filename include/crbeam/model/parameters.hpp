// The unknowns of a valid scene: how many, their weights, their prior and their names.
//
// They come target by target. A point target has its unknown coordinates, then Re and Im of its reflection. A scatterer
// has its unknown coordinates, then Re and Im of each reflection, row by row.
#pragma once

#include <crbeam/core/error.hpp>
#include <crbeam/core/types.hpp>
#include <crbeam/linalg/linear_algebra.hpp>
#include <crbeam/linalg/semidefinite_root.hpp>
#include <crbeam/model/scene.hpp>

#include <string>
#include <variant>
#include <vector>

namespace crbeam::detail {

template <class T>
const Sector<T>* sector_of(const Scene<T>& scene) {
  return std::get_if<Sector<T>>(scene.target);
}

/// The point targets, at the centre if they are a sector's; none for other kinds.
template <class T>
Span<const PointTarget<T>> points_of(const Scene<T>& scene) {
  if (const auto* point = std::get_if<PointTarget<T>>(scene.target)) return {point, 1};
  const auto* list =
      sector_of(scene) ? &sector_of(scene)->targets : std::get_if<std::vector<PointTarget<T>>>(scene.target);
  return {list ? list->data() : nullptr, list ? static_cast<Index>(list->size()) : 0};
}

/// The caller's own models, one a carrier; none for other kinds.
template <class T>
Span<const ResponseModel<T>> models_of(const Scene<T>& scene) {
  if (scene.models) return {scene.models->data(), static_cast<Index>(scene.models->size())};
  const auto* model = std::get_if<ResponseModel<T>>(scene.target);
  return {model, model ? 1 : 0};
}

template <class T>
Span<const Scatterer<T>> scatterers_of(const Scene<T>& scene) {
  if (!scene.scatterers) return {nullptr, 0};
  return {scene.scatterers->data(), static_cast<Index>(scene.scatterers->size())};
}

/// How many Fisher matrices the worst CRB is taken over: a sector's points, and none without parameters.
template <class T>
Index case_count(const Scene<T>& scene) {
  if (!scene.has_sensor() || scene.is_extended()) return 0;
  return sector_of(scene) ? sector_of(scene)->points : 1;
}

/// The radians by which a case turns the point targets.
template <class T>
T case_turn(const Scene<T>& scene, Index case_index) {
  return sector_of(scene) ? sector_of(scene)->offset(case_index) : T(0);
}

template <class T>
Index parameter_count(const Scene<T>& scene) {
  if (models_of(scene).size() > 0) return static_cast<Index>(models_of(scene)[0].parameters.size());
  Index count = 0;
  for (const PointTarget<T>& target : points_of(scene)) count += parameter_count(target);
  for (const Scatterer<T>& scatterer : scatterers_of(scene)) count += parameter_count(scatterer);
  return count;
}

/// Of each parameter's CRB in the objective.
template <class T>
void write_weights(const Scene<T>& scene, Vector<T>& weights) {
  set_constant(weights, parameter_count(scene), 0);
  Index next = 0;
  if (models_of(scene).size() > 0) {
    for (const Parameter<T>& parameter : models_of(scene)[0].parameters) weights(next++) = parameter.weight;
  }
  for (const PointTarget<T>& target : points_of(scene)) {
    weights(next++) = target.angle_weight;
    if (estimates_elevation(target)) weights(next++) = target.elevation_weight;
    if (estimates_range(target)) weights(next++) = range_weight(target);
    weights(next++) = target.reflection_weight;
    weights(next++) = target.reflection_weight;
  }
  for (const Scatterer<T>& scatterer : scatterers_of(scene)) {
    for (Index c = 0; c < unknown_count(scatterer); ++c) weights(next + c) = 1;
    next += parameter_count(scatterer);
  }
}

/// The symmetric, semidefinite part of the priors' sum, or 0 x 0 if there is none. Validation lets a rounding's worth
/// of another part pass, which must not count in one place and be dropped in the next.
template <class T>
void write_prior(const Scene<T>& scene, Matrix<T>& prior, SemidefiniteRoot<T>& workspace) {
  Index order = 0;
  for (const ResponseModel<T>& model : models_of(scene)) {
    if (model.prior_information.size() > 0) order = model.prior_information.rows();
  }
  set_zero(prior, order, order);
  for (const ResponseModel<T>& model : models_of(scene)) {
    const Matrix<T>& given = model.prior_information;
    for (Index j = 0; given.size() > 0 && j < order; ++j) {
      for (Index i = 0; i < order; ++i) prior(i, j) += given(i, j) / 2 + given(j, i) / 2;
    }
  }
  if (order == 0) return;
  const Span<const T> root = workspace.compute(prior);
  adjoint_multiply(prior, root, root);
}

/// Targets and scatterers are counted from one, and a lone point target not at all.
template <class T>
std::string parameter_name(const Scene<T>& scene, Index index) {
  if (models_of(scene).size() > 0) return models_of(scene)[0].parameters[index].name;
  Index owner = 0;
  if (scene.scatterers) {
    const Span<const Scatterer<T>> scatterers = scatterers_of(scene);
    while (index >= parameter_count(scatterers[owner])) index -= parameter_count(scatterers[owner++]);
    for (Index axis = 0; axis < 3; ++axis) {
      if (!scatterers[owner].known[axis] && index-- == 0) return concat("scatterer ", owner + 1, " ", "xyz"[axis]);
    }
    const Index transmitters = scatterers[owner].reflections.cols();
    return concat("scatterer ", owner + 1, index % 2 == 0 ? " Re" : " Im", " reflections(", index / 2 / transmitters,
                  ", ", index / 2 % transmitters, ")");
  }
  const Span<const PointTarget<T>> points = points_of(scene);
  while (index >= parameter_count(points[owner])) index -= parameter_count(points[owner++]);
  const std::string prefix = points.size() > 1 ? "target " + std::to_string(owner + 1) + " " : "";
  const UnknownCoordinates unknown = unknown_coordinates(points[owner]);
  if (index >= unknown.count) return prefix + (index == unknown.count ? "Re reflection" : "Im reflection");
  if (unknown.list[index] == Coordinate::angle) return prefix + "angle";
  return prefix + (unknown.list[index] == Coordinate::elevation ? "elevation" : "range");
}

}  // namespace crbeam::detail
