// The derivatives of a network's response, whose block for receiver n and transmitter m is alpha_nm b_n a_m^T.
//
// With e_n = sum_m alpha_nm a_m, what receiver n hears of all transmitters, the derivative by a coordinate is
//   sum_n b_n (de_n + j common_n e_n)^T + (j tilt_n b_n) e_n^T,
// so it has two or three terms a receiver, whatever the number of transmitters. Where those are fewer, the two sides
// swap their parts.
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
      : frequency_(network.frequency),
        tuning_(tuning),
        out_(out),
        few_receive_(network.receivers.size() <= network.transmitters.size()),
        few_(few_receive_ ? Side{network.receivers, out.rx} : Side{network.transmitters, out.tx}),
        many_(few_receive_ ? Side{network.transmitters, out.tx} : Side{network.receivers, out.rx}) {}

  void write(const std::vector<Scatterer<T>>& scatterers) {
    // The first pass only counts the columns.
    for (const bool is_writing : {false, true}) {
      is_writing_ = is_writing;
      few_.count = many_.count = first_parameter_ = 0;
      out_.terms.clear();
      for (const Scatterer<T>& scatterer : scatterers) add_scatterer(scatterer);
      if (is_writing) break;
      for (const Side* side : {&few_, &many_}) set_zero(side->columns, element_count(side->stations), side->count);
    }
    conjugate_all<T>(out_.tx);
    std::sort(out_.terms.begin(), out_.terms.end(), [](const auto& a, const auto& b) {
      return std::tie(a.parameter, a.tx, a.rx) < std::tie(b.parameter, b.tx, b.rx);
    });
  }

 private:
  /// The transmitters or the receivers, and how many columns they have so far.
  struct Side {
    const std::vector<Station<T>>& stations;
    ComplexMatrix<T>& columns;
    Index count = 0;

    [[nodiscard]] Index size() const { return static_cast<Index>(stations.size()); }
  };

  [[nodiscard]] Sight<T> sight_of(const Station<T>& station) const {
    return {station, *scatterer_, frequency_, tuning_};
  }

  /// Between station n of the few and station m of the many.
  [[nodiscard]] Complex<T> reflection(Index n, Index m) const {
    return few_receive_ ? scatterer_->reflections(n, m) : scatterer_->reflections(m, n);
  }

  void add_term(Index parameter, Index of_few, Index of_many, Complex<T> factor) {
    out_.terms.push_back({parameter, few_receive_ ? of_few : of_many, few_receive_ ? of_many : of_few, factor});
  }

  void add_scatterer(const Scatterer<T>& scatterer) {
    scatterer_ = &scatterer;
    first_of_many_ = many_.count;
    many_move_ = {};
    Index row = 0;
    for (const Station<T>& station : many_.stations) {
      const Sight<T> sight = sight_of(station);
      for (Index axis = 0; axis < 3; ++axis) many_move_[axis] = many_move_[axis] || sight.moves(axis);
      for (Index i = 0; is_writing_ && i < sight.size(); ++i) many_.columns(row++, many_.count) = sight.steering(i);
      ++many_.count;
    }
    row = 0;
    for (Index n = 0; n < few_.size(); row += few_.stations[n++].array.size()) add_station(n, row);
    first_parameter_ += parameter_count(scatterer);
  }

  /// One of the few.
  void add_station(Index n, Index first_row) {
    const Sight<T> sight = sight_of(few_.stations[n]);
    const Index steering = few_.count++;
    bool is_heard = false;
    for (Index m = 0; m < many_.size(); ++m) {
      const Index pair = few_receive_ ? n * many_.size() + m : m * few_.size() + n;
      const Index real_part = first_parameter_ + unknown_count(*scatterer_) + 2 * pair;
      add_term(real_part, steering, first_of_many_ + m, T(1));
      add_term(real_part + 1, steering, first_of_many_ + m, {0, 1});
      is_heard = is_heard || reflection(n, m) != T(0);
    }

    const AxisBasis<T> tilts = is_heard ? sight.independent_tilts() : AxisBasis<T>{};
    few_.count += tilts.count;
    const Index echo = tilts.count > 0 ? many_.count++ : no_column;
    std::array<Index, 3> echo_slopes = {no_column, no_column, no_column};
    Index parameter = first_parameter_;
    for (Index axis = 0; is_heard && axis < 3; ++axis) {
      if (scatterer_->known[axis]) continue;
      if (many_move_[axis] || sight.common_slope(axis) != 0) {
        echo_slopes[axis] = many_.count++;
        add_term(parameter, steering, echo_slopes[axis], T(1));
      }
      for (Index k = 0; k < tilts.count; ++k) {
        const T share = tilts.shares[axis][k];
        if (share != 0) add_term(parameter, steering + 1 + k, echo, share);
      }
      ++parameter;
    }
    if (!is_writing_) return;

    for (Index i = 0; i < sight.size(); ++i) {
      const Complex<T> entry = few_.columns(first_row + i, steering) = sight.steering(i);
      for (Index k = 0; k < tilts.count; ++k)
        few_.columns(first_row + i, steering + 1 + k) =
            product(Complex<T>(0, sight.tilt_slope(i, tilts.axes[k])), entry);
    }
    write_echoes(n, sight, echo, echo_slopes);
  }

  /// The columns e_n, and de_n + j common_n e_n along each axis.
  void write_echoes(Index n, const Sight<T>& own, Index echo, const std::array<Index, 3>& echo_slopes) {
    Index row = 0;
    for (Index m = 0; m < many_.size(); ++m) {
      const Sight<T> other = sight_of(many_.stations[m]);
      for (Index i = 0; i < other.size(); ++i, ++row) {
        const Complex<T> entry = product(reflection(n, m), many_.columns(row, first_of_many_ + m));
        if (echo != no_column) many_.columns(row, echo) = entry;
        for (Index axis = 0; axis < 3; ++axis) {
          if (echo_slopes[axis] == no_column) continue;
          const T slope = other.tilt_slope(i, axis) + other.common_slope(axis) + own.common_slope(axis);
          many_.columns(row, echo_slopes[axis]) = product(Complex<T>(0, slope), entry);
        }
      }
    }
  }

  static constexpr Index no_column = -1;

  T frequency_;
  Tuning<T> tuning_;
  Derivatives<T>& out_;
  bool few_receive_;
  Side few_, many_;
  bool is_writing_ = false;

  // Of the scatterer in hand, whose columns among the many begin with each station's steering vector.
  const Scatterer<T>* scatterer_ = nullptr;
  Index first_parameter_ = 0, first_of_many_ = 0;
  std::array<bool, 3> many_move_ = {};
};

}  // namespace crbeam::detail
