// The derivatives of a network's response, whose block for receiver n and transmitter m is alpha_nm b_n a_m^T.
//
// With e_m = sum_n alpha_nm b_n, the echo of transmitter m in all receivers, the derivative by a coordinate is
//   sum_m (de_m + j common_m e_m) a_m^T + e_m (j tilt_m a_m)^T,
// so it has two or three terms a transmitter, whatever the number of receivers. A transmit column is zero outside its
// station.
#pragma once

#include <crbeam/core/types.hpp>
#include <crbeam/linalg/linear_algebra.hpp>
#include <crbeam/model/derivative_terms.hpp>
#include <crbeam/model/network.hpp>
#include <crbeam/model/sight.hpp>

#include <algorithm>
#include <array>
#include <complex>
#include <tuple>
#include <vector>

namespace crbeam::detail {

template <class T>
class NetworkDerivatives {
 public:
  NetworkDerivatives(const Network<T>& network, Tuning<T> tuning, Derivatives<T>& out)
      : network_(network), tuning_(tuning), out_(out) {}

  void write(const std::vector<Scatterer<T>>& scatterers) {
    // The first pass only counts the columns.
    for (const bool is_writing : {false, true}) {
      is_writing_ = is_writing;
      tx_count_ = rx_count_ = first_parameter_ = 0;
      out_.terms.clear();
      for (const Scatterer<T>& scatterer : scatterers) add_scatterer(scatterer);
      if (is_writing) break;
      set_zero(out_.tx, element_count(network_.transmitters), tx_count_);
      set_zero(out_.rx, element_count(network_.receivers), rx_count_);
    }
    std::sort(out_.terms.begin(), out_.terms.end(),
              [](const auto& a, const auto& b) { return std::tie(a.parameter, a.tx) < std::tie(b.parameter, b.tx); });
  }

 private:
  [[nodiscard]] Sight<T> sight_of(const Station<T>& station) const {
    return {station, *scatterer_, network_.frequency, tuning_};
  }

  void add_scatterer(const Scatterer<T>& scatterer) {
    scatterer_ = &scatterer;
    first_rx_ = rx_count_;
    receivers_move_ = {};
    Index row = 0;
    for (const Station<T>& receiver : network_.receivers) {
      const Sight<T> sight = sight_of(receiver);
      for (Index axis = 0; axis < 3; ++axis) receivers_move_[axis] = receivers_move_[axis] || sight.moves(axis);
      for (Index i = 0; is_writing_ && i < sight.size(); ++i) out_.rx(row++, rx_count_) = sight.steering(i);
      ++rx_count_;
    }
    row = 0;
    for (Index m = 0; m < scatterer.reflections.cols(); ++m) {
      add_transmitter(m, row);
      row += network_.transmitters[m].array.size();
    }
    first_parameter_ += parameter_count(scatterer);
  }

  void add_transmitter(Index m, Index first_row) {
    const Sight<T> sight = sight_of(network_.transmitters[m]);
    const ComplexMatrix<T>& reflections = scatterer_->reflections;
    const Index steering = tx_count_++;
    for (Index n = 0; n < reflections.rows(); ++n) {
      const Index real_part = first_parameter_ + unknown_count(*scatterer_) + 2 * (n * reflections.cols() + m);
      out_.terms.push_back({real_part, first_rx_ + n, steering, T(1)});
      out_.terms.push_back({real_part + 1, first_rx_ + n, steering, {0, 1}});
    }

    const bool is_heard = !is_all_zero(column(reflections, m));
    const AxisBasis<T> tilts = is_heard ? sight.independent_tilts() : AxisBasis<T>{};
    tx_count_ += tilts.count;
    const Index echo = tilts.count > 0 ? rx_count_++ : no_column;
    std::array<Index, 3> echo_slopes = {no_column, no_column, no_column};
    Index parameter = first_parameter_;
    for (Index axis = 0; is_heard && axis < 3; ++axis) {
      if (scatterer_->known[axis]) continue;
      if (receivers_move_[axis] || sight.common_slope(axis) != 0) {
        echo_slopes[axis] = rx_count_++;
        out_.terms.push_back({parameter, echo_slopes[axis], steering, T(1)});
      }
      for (Index k = 0; k < tilts.count; ++k) {
        const T share = tilts.shares[axis][k];
        if (share != 0) out_.terms.push_back({parameter, echo, steering + 1 + k, share});
      }
      ++parameter;
    }
    if (!is_writing_) return;

    for (Index i = 0; i < sight.size(); ++i) {
      const Complex<T> entry = out_.tx(first_row + i, steering) = std::conj(sight.steering(i));
      for (Index k = 0; k < tilts.count; ++k) {
        out_.tx(first_row + i, steering + 1 + k) = product(Complex<T>(0, -sight.tilt_slope(i, tilts.axes[k])), entry);
      }
    }
    write_echoes(m, sight, echo, echo_slopes);
  }

  /// The columns e_m, and de_m + j common_m e_m along each axis.
  void write_echoes(Index m, const Sight<T>& transmitter, Index echo, const std::array<Index, 3>& echo_slopes) {
    Index row = 0;
    for (Index n = 0; n < scatterer_->reflections.rows(); ++n) {
      const Sight<T> receiver = sight_of(network_.receivers[n]);
      for (Index i = 0; i < receiver.size(); ++i, ++row) {
        const Complex<T> entry = product(scatterer_->reflections(n, m), out_.rx(row, first_rx_ + n));
        if (echo != no_column) out_.rx(row, echo) = entry;
        for (Index axis = 0; axis < 3; ++axis) {
          if (echo_slopes[axis] == no_column) continue;
          const T slope = receiver.tilt_slope(i, axis) + receiver.common_slope(axis) + transmitter.common_slope(axis);
          out_.rx(row, echo_slopes[axis]) = product(Complex<T>(0, slope), entry);
        }
      }
    }
  }

  static constexpr Index no_column = -1;

  const Network<T>& network_;
  Tuning<T> tuning_;
  Derivatives<T>& out_;
  bool is_writing_ = false;
  Index tx_count_ = 0, rx_count_ = 0;

  // Of the scatterer in hand, whose receive columns begin with each receiver's b_n.
  const Scatterer<T>* scatterer_ = nullptr;
  Index first_parameter_ = 0, first_rx_ = 0;
  std::array<bool, 3> receivers_move_ = {};
};

}  // namespace crbeam::detail
