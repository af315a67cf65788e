// How the optimum changes with the channel, for optimising whatever shapes it: RIS phases, antenna positions.
#pragma once

#include <crbeam/core/error.hpp>
#include <crbeam/design/design.hpp>
#include <crbeam/linalg/linear_algebra.hpp>
#include <crbeam/model/scenario.hpp>
#include <crbeam/model/validate.hpp>

#include <cstddef>
#include <vector>

namespace crbeam {

/// K x Nt: when the channel changes by dH, the optimal CRB changes by Re sum(conj(gradient) * dH), entry by entry. For
/// a design of `minimize_power(link)` it is the least power that does.
///
/// `design` must be the link's own. The result is exact where it is optimal by its dual point, and the optimum is
/// differentiable. Throws InvalidInput if the design has no beams, other sizes, or an infinite CRB.
template <class T>
ComplexMatrix<T> channel_gradient(const Downlink<T>& link, const Design<T>& design) {
  const Index users = link.channel.rows();
  detail::validate(detail::Scene<T>::of(link));
  detail::require(design.status == Status::optimal || design.status == Status::feasible, "design.status is ",
                  to_string(design.status), "; a gradient needs an optimal or a feasible design");
  detail::require(design.user_beams.rows() == link.channel.cols() && design.user_beams.cols() == users &&
                      design.dual.sinr.size() == users,
                  "design.user_beams is ", design.user_beams.rows(), " x ", design.user_beams.cols(), " with ",
                  design.dual.sinr.size(), " multipliers; the link needs ", link.channel.cols(), " x ", users,
                  " and one a user");

  // Row k is -2 lambda_k H_k (c_k w_k w_k^H - R), by the envelope theorem. Under a channel error the constraint sits at
  // the mean of the worst channels.
  ComplexMatrix<T> channel = link.channel;
  for (Index k = 0; k < users && k < static_cast<Index>(design.dual.channel_errors.size()); ++k) {
    const ComplexMatrix<T>& errors = design.dual.channel_errors[k];
    for (Index i = 0; i < channel.cols() && i < errors.size(); ++i) channel(k, i) += std::conj(errors(i, 0));
  }
  const ComplexMatrix<T> beams = design.beams();
  ComplexMatrix<T> amplitudes = detail::times(channel, beams);
  for (Index k = 0; k < users; ++k) {
    if (link.min_sinr[k] > 0) amplitudes(k, k) /= -link.min_sinr[k];
    detail::scale_row(amplitudes, k, 2 * design.dual.sinr(k));
  }
  return detail::times_adjoint(amplitudes, beams);
}

/// The same for each carrier of a band.
template <class T>
std::vector<ComplexMatrix<T>> channel_gradient(const Wideband<T>& band, const Design<T>& design) {
  detail::require(design.carriers.size() == band.carriers.size(), "design.carriers has ", design.carriers.size(),
                  " entries; the band has ", band.carriers.size());
  std::vector<ComplexMatrix<T>> gradients;
  for (std::size_t s = 0; s < band.carriers.size(); ++s) {
    gradients.push_back(channel_gradient(band.carriers[s], design.carriers[s]));
  }
  return gradients;
}

}  // namespace crbeam
