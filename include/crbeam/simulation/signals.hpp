// One frame, from the streams to what the users and the radar receive. Amplitudes are in the root of the power unit.
#pragma once

#include <crbeam/core/error.hpp>
#include <crbeam/core/types.hpp>
#include <crbeam/linalg/linear_algebra.hpp>
#include <crbeam/model/response.hpp>
#include <crbeam/model/scenario.hpp>
#include <crbeam/model/validate.hpp>
#include <crbeam/simulation/random.hpp>

#include <cmath>
#include <optional>
#include <vector>

namespace crbeam {
namespace detail {

template <class T>
void require_matrix(const ComplexMatrix<T>& matrix, const char* name, Index rows, Index columns, const char* shape) {
  require(matrix.rows() == rows && matrix.cols() == columns, name, " is ", matrix.rows(), " x ", matrix.cols(),
          "; it must be ", shape, ", here ", rows, " x ", columns);
  require_finite(matrix, name);
}

template <class T>
void validate_frame(const Radar<T>& radar, const ComplexMatrix<T>& frame) {
  validate(radar);
  require_matrix(frame, "frame", radar.tx.size(), radar.frame_length, "Nt x L");
}

/// Adds noise of `powers[i]` to each entry of row i.
template <class T>
void add_noise(ComplexMatrix<T>& signal, const OneOrEach<T>& powers, Random& random) {
  for (Index i = 0; i < signal.rows(); ++i) {
    const T amplitude = std::sqrt(powers[i]);
    for (Index j = 0; j < signal.cols(); ++j)
      signal(i, j) += amplitude * static_cast<Complex<T>>(random.complex_normal());
  }
}

/// sum_j left(i, j) conj(right(k, j))
template <class T>
Complex<T> correlate_rows(const ComplexMatrix<T>& left, Index i, const ComplexMatrix<T>& right, Index k) {
  Complex<T> sum = 0;
  for (Index j = 0; j < left.cols(); ++j) sum += left(i, j) * std::conj(right(k, j));
  return sum;
}

}  // namespace detail

/// S, `streams` x `length`: random rows of unit power that are exactly orthogonal, S S^H = length * I. Throws
/// InvalidInput for more streams than snapshots.
template <class T = double>
ComplexMatrix<T> orthogonal_streams(Index streams, Index length, Random& random) {
  detail::require(streams >= 0 && streams <= length, "streams is ", streams, "; a frame of ", length,
                  " snapshots holds 0 to that many orthogonal streams");
  ComplexMatrix<T> rows = random.complex_normal<T>(streams, length);
  const auto energy = static_cast<T>(length);
  for (Index i = 0; i < streams; ++i) {
    for (int pass = 0; pass < 2; ++pass) {  // Gram-Schmidt twice leaves only rounding.
      for (Index k = 0; k < i; ++k) {
        const Complex<T> overlap = detail::correlate_rows(rows, i, rows, k) / energy;
        for (Index j = 0; j < length; ++j) rows(i, j) -= overlap * rows(k, j);
      }
    }
    const T scale = std::sqrt(energy / detail::correlate_rows(rows, i, rows, i).real());
    for (Index j = 0; j < length; ++j) rows(i, j) *= scale;
  }
  return rows;
}

/// The frame X = W S, Nt x L, from Nt x n beams and n x L streams. Throws InvalidInput for bad sizes.
template <class Derived, class T = typename Derived::RealScalar>
ComplexMatrix<T> transmit(const Eigen::MatrixBase<Derived>& any_beams, const detail::Given<ComplexMatrix<T>>& streams) {
  const ComplexMatrix<T> beams = any_beams;
  detail::require(beams.size() > 0, "beams is empty; a design has beams only where has_beams() holds");
  detail::require_finite(beams, "beams");
  detail::require_matrix(streams, "streams", beams.cols(), streams.cols(), "a row for each beam");
  return detail::times(beams, streams);
}

/// What the users receive, K x L: the channel times an Nt x L frame, plus each user's noise. Throws InvalidInput for
/// bad fields or sizes.
template <class T>
ComplexMatrix<T> receive(const Downlink<T>& link, const detail::Given<ComplexMatrix<T>>& frame, Random& random) {
  detail::validate_reception(link);
  detail::require_matrix(frame, "frame", link.channel.cols(), frame.cols(), "a row for each antenna");
  ComplexMatrix<T> received = detail::times(link.channel, frame);
  detail::add_noise(received, link.noise_power, random);
  return received;
}

/// Each user's linear SINR as that user would measure it: the part of row k of the K x L received signal that follows
/// row k of `streams`, over the rest. The relative error is about sqrt(1 / L) at a high SINR. Throws InvalidInput for
/// bad sizes.
template <class Derived, class T = typename Derived::RealScalar>
Vector<T> measure_sinr(const Eigen::MatrixBase<Derived>& any_received, const detail::Given<ComplexMatrix<T>>& streams) {
  const ComplexMatrix<T> received = any_received;
  detail::require(streams.rows() >= received.rows() && streams.cols() == received.cols() && received.cols() >= 2,
                  "received is ", received.rows(), " x ", received.cols(), " and streams is ", streams.rows(), " x ",
                  streams.cols(), "; each user needs a stream, and both the same 2 or more snapshots");
  detail::require_finite(received, "received");
  detail::require_finite(streams, "streams");
  Vector<T> ratios(received.rows());
  for (Index k = 0; k < received.rows(); ++k) {
    const T energy = detail::correlate_rows(streams, k, streams, k).real();
    detail::require(energy > 0, "row ", k, " of streams is zero; it must be that user's stream");
    const Complex<T> gain = detail::correlate_rows(received, k, streams, k) / energy;
    T rest = 0;
    for (Index j = 0; j < received.cols(); ++j) rest += detail::abs2(received(k, j) - gain * streams(k, j));
    ratios(k) = detail::abs2(gain) * energy / rest;
  }
  return ratios;
}

/// The Nr x Nt response of an extended target made of point scatterers: the sum of theirs, on the carrier at
/// `frequency` hertz if one is given. Throws InvalidInput for a bad radar, scatterer or frequency.
template <class T>
ComplexMatrix<T> response(const Radar<T>& radar, const std::vector<PointTarget<T>>& scatterers,
                          detail::Given<std::optional<T>> frequency = std::nullopt) {
  detail::validate(radar);
  ComplexMatrix<T> sum;
  detail::set_zero(sum, radar.rx.size(), radar.tx.size());
  for (const PointTarget<T>& scatterer : scatterers)
    detail::add_multiple(sum, T(1), response(radar, scatterer, frequency));
  return sum;
}

/// The echo Y = G X + noise, Nr x L, of an Nt x L frame from a target with the Nr x Nt response G. Throws InvalidInput
/// for bad fields or sizes.
template <class T>
ComplexMatrix<T> echo(const Radar<T>& radar, const detail::Given<ComplexMatrix<T>>& target_response,
                      const detail::Given<ComplexMatrix<T>>& frame, Random& random) {
  detail::validate_frame(radar, frame);
  detail::require_matrix(target_response, "target_response", radar.rx.size(), radar.tx.size(), "Nr x Nt");
  ComplexMatrix<T> heard = detail::times(target_response, frame);
  detail::add_noise<T>(heard, radar.noise_power, random);
  return heard;
}

/// The same from a point target.
template <class T>
ComplexMatrix<T> echo(const Radar<T>& radar, const PointTarget<T>& target, const detail::Given<ComplexMatrix<T>>& frame,
                      Random& random) {
  return echo(radar, response(radar, target), frame, random);
}

/// The same from several.
template <class T>
ComplexMatrix<T> echo(const Radar<T>& radar, const std::vector<PointTarget<T>>& targets,
                      const detail::Given<ComplexMatrix<T>>& frame, Random& random) {
  return echo(radar, response(radar, targets), frame, random);
}

/// The echo in all of a network's receivers, station by station, from the `response` of its scatterers on one carrier.
/// Throws InvalidInput for bad fields or sizes.
template <class T>
ComplexMatrix<T> echo(const Network<T>& network, const detail::Given<ComplexMatrix<T>>& target_response,
                      const detail::Given<ComplexMatrix<T>>& frame, Random& random) {
  detail::validate(network);
  const Index antennas = detail::element_count(network.transmitters);
  detail::require_matrix(frame, "frame", antennas, network.frame_length, "Nt x L");
  detail::require_matrix(target_response, "target_response", detail::element_count(network.receivers), antennas,
                         "Nr x Nt");
  ComplexMatrix<T> heard = detail::times(target_response, frame);
  detail::add_noise<T>(heard, network.noise_power, random);
  return heard;
}

}  // namespace crbeam
