// How the optimum changes with the channel, for optimising whatever shapes it: RIS phases, antenna positions.
#pragma once

#include <crbeam/core/error.hpp>
#include <crbeam/design/design.hpp>
#include <crbeam/linalg/linear_algebra.hpp>
#include <crbeam/model/scenario.hpp>
#include <crbeam/model/validate.hpp>

#include <cmath>
#include <cstddef>
#include <vector>

namespace crbeam {
namespace detail {

/// The objective that a design's multipliers are the slopes of. Throws InvalidInput if there is none.
template <class T>
T differentiable_value(const Design<T>& design) {
  require(design.status == Status::optimal || design.status == Status::feasible, "design.status is ",
          to_string(design.status), "; a gradient needs an optimal or a feasible design");
  require(design.status == Status::optimal || !design.probing_would_help(),
          "design.dual belongs to other beams, which probe and have a lower CRB; for a gradient, set "
          "options.allow_probing");
  return std::isnan(design.crb) ? design.power : design.crb;
}

/// Row k is -2 lambda_k H_k (c_k w_k w_k^H - R), by the envelope theorem. `part` holds the link's beams.
template <class T>
ComplexMatrix<T> carrier_gradient(const Downlink<T>& link, const Design<T>& part, T value) {
  const Index users = link.channel.rows();
  const Index antennas = link.channel.cols();
  validate(Scene<T>::of(link));
  require(part.user_beams.rows() == antennas && part.user_beams.cols() == users && part.dual.sinr.size() == users,
          "design.user_beams is ", part.user_beams.rows(), " x ", part.user_beams.cols(), " with ",
          part.dual.sinr.size(), " multipliers; the link needs ", antennas, " x ", users, " and one a user");
  require(part.probing_beams.cols() == 0 || part.probing_beams.rows() == antennas, "design.probing_beams has ",
          part.probing_beams.rows(), " rows; the link needs ", antennas);

  // Under a channel error the constraint sits at the mean of the worst channels.
  ComplexMatrix<T> channel = link.channel;
  for (Index k = 0; k < users && k < static_cast<Index>(part.dual.channel_errors.size()); ++k) {
    const ComplexMatrix<T>& errors = part.dual.channel_errors[k];
    if (errors.cols() == 0) continue;
    require(errors.rows() == antennas, "design.dual.channel_errors[", k, "] has ", errors.rows(),
            " rows; the link needs ", antennas);
    for (Index i = 0; i < antennas; ++i) channel(k, i) += std::conj(errors(i, 0));
  }
  const ComplexMatrix<T> beams = part.beams();
  ComplexMatrix<T> amplitudes = times(channel, beams);
  // A lone stream may be optimal by Theorem 1, whose multiplier only sinr_cost holds.
  const bool is_lone_stream = users == 1 && beams.cols() == 1 && part.sinr_cost.size() == 1;
  for (Index k = 0; k < users; ++k) {
    if (link.min_sinr[k] > 0) amplitudes(k, k) /= -link.min_sinr[k];
    scale_row(amplitudes, k,
              2 * (is_lone_stream ? part.sinr_cost(0) * value / link.noise_power[0] : part.dual.sinr(k)));
  }
  return times_adjoint(amplitudes, beams);
}

}  // namespace detail

/// K x Nt: when the channel changes by dH, the optimal CRB changes by Re sum(conj(gradient) * dH), entry by entry. For
/// a design of `minimize_power(link)` it is the least power that does.
///
/// `design` must be the link's own. The result is exact where it is optimal, and the optimum is differentiable. Throws
/// InvalidInput if the design has no beams, other sizes or an infinite CRB, or is short of an optimum that needs
/// probing.
template <class T>
ComplexMatrix<T> channel_gradient(const Downlink<T>& link, const Design<T>& design) {
  return detail::carrier_gradient(link, design, detail::differentiable_value(design));
}

/// The same for each carrier of a band.
template <class T>
std::vector<ComplexMatrix<T>> channel_gradient(const Wideband<T>& band, const Design<T>& design) {
  const T value = detail::differentiable_value(design);
  detail::require(design.carriers.size() == band.carriers.size(), "design.carriers has ", design.carriers.size(),
                  " entries; the band has ", band.carriers.size());
  std::vector<ComplexMatrix<T>> gradients;
  gradients.reserve(band.carriers.size());
  for (std::size_t s = 0; s < band.carriers.size(); ++s) {
    gradients.push_back(detail::carrier_gradient(band.carriers[s], design.carriers[s], value));
  }
  return gradients;
}

}  // namespace crbeam
