// What a design's beams do for each target, user and limit. A single link counts as a band of one carrier.
#pragma once

#include <crbeam/crbeam.hpp>
#include <design/request.hpp>

#include <algorithm>
#include <cmath>
#include <vector>

namespace program {

using Design = crbeam::Design<double>;

/// Each figure is the worst over a sector's grid, and NaN for a coordinate that is not estimated.
struct TargetFigures {
  double eirp = not_a_number;           ///< In watts, over all carriers.
  double angle_crb = not_a_number;      ///< rad^2
  double elevation_crb = not_a_number;  ///< rad^2
  double range_crb = not_a_number;      ///< wavelengths^2
};

/// The SINRs are linear, and the least over the carriers. The others are sums over them.
struct UserFigures {
  double sinr = not_a_number;
  /// NaN without channel errors.
  double worst_sinr = not_a_number;
  double power = not_a_number;
  double cost = not_a_number;
};

struct LimitFigures {
  /// Watts, on the carrier that comes nearest to the limit.
  double received = not_a_number;
  /// The CRB's fall for each watt more of a cap, or less of a floor, on all carriers together.
  double multiplier = not_a_number;
  /// The same in dB for each dB.
  double cost = not_a_number;
};

/// Without beams, each target, user and limit still has its entry, of NaNs.
struct Figures {
  std::vector<TargetFigures> targets;
  std::vector<UserFigures> users;
  std::vector<LimitFigures> limits;
  /// For each carrier: the users' beams, the probing ones, and zeros up to the most probing beams of any carrier.
  std::vector<ComplexMatrix> beams;
  Index probing_beams = 0;
};

inline const Design& carrier_of(const Design& design, std::size_t carrier) {
  return design.carriers.empty() ? design : design.carriers[carrier];
}

/// The watts that all carriers radiate towards each of the angles, at the elevation and range of `through`.
inline crbeam::Vector<double> pattern(const Request& request, const std::vector<ComplexMatrix>& beams,
                                      const std::vector<double>& angles, const crbeam::Location<double>& through) {
  crbeam::Vector<double> total;
  crbeam::detail::set_constant(total, static_cast<Index>(angles.size()), 0);
  for (std::size_t s = 0; s < beams.size(); ++s) {
    const auto own =
        crbeam::beampattern(request.radar, beams[s], angles, through.elevation, through.range, request.frequency(s));
    for (Index i = 0; i < total.size(); ++i) total(i) += own(i);
  }
  return total;
}

inline double eirp_towards(const Request& request, const std::vector<ComplexMatrix>& beams, const PointTarget& target) {
  return pattern(request, beams, {target.location().angle}, target.location())(0);
}

inline void measure_targets(const Request& request, Figures& figures) {
  for (Index point = 0; point < request.sector.points; ++point) {
    const std::vector<PointTarget> targets = request.sector.at(point);
    for (std::size_t i = 0; i < targets.size(); ++i) {
      figures.targets[i].eirp = std::fmin(figures.targets[i].eirp, eirp_towards(request, figures.beams, targets[i]));
    }
    if (request.extended) continue;
    const auto crbs = request.is_band() ? crbeam::parameter_crbs(request.band, request.radar, targets, figures.beams)
                                        : crbeam::parameter_crbs(request.radar, targets, figures.beams.front());
    Index parameter = 0;
    const auto take_next = [&](double& worst) { worst = std::fmax(worst, crbs(parameter++)); };
    for (std::size_t i = 0; i < targets.size(); ++i) {
      take_next(figures.targets[i].angle_crb);
      if (targets[i].elevation && !targets[i].elevation_known) take_next(figures.targets[i].elevation_crb);
      if (targets[i].range && !targets[i].range_known) take_next(figures.targets[i].range_crb);
      parameter += 2;  // The reflection.
    }
  }
}

/// A design that was not certified may lack some of its multipliers.
inline double entry_or_nan(const crbeam::Vector<double>& values, Index index) {
  return index < values.size() ? values(index) : not_a_number;
}

inline UserFigures measure_user(const Request& request, const Design& design, Index k) {
  UserFigures user{not_a_number, not_a_number, 0, 0};
  for (std::size_t s = 0; s < request.carrier_count(); ++s) {
    const Design& carrier = carrier_of(design, s);
    user.sinr = std::fmin(user.sinr, carrier.sinr(k));
    user.worst_sinr = std::fmin(user.worst_sinr, entry_or_nan(carrier.worst_sinr, k));
    user.power += carrier.user_beams.col(k).squaredNorm();
    user.cost += entry_or_nan(carrier.sinr_cost, k);
  }
  return user;
}

inline LimitFigures measure_limit(const Request& request, const Design& design, const Figures& figures, Index j) {
  const LimitFile& file = request.limits[j];
  LimitFigures limit{not_a_number, 0};
  for (std::size_t s = 0; s < request.carrier_count(); ++s) {
    const double received =
        crbeam::detail::times(request.band.carriers[s].limits[j].channel, figures.beams[s]).squaredNorm();
    limit.received = file.is_cap ? std::fmax(limit.received, received) : std::fmin(limit.received, received);
    const crbeam::DualPoint<double>& dual = carrier_of(design, s).dual;
    limit.multiplier += entry_or_nan(file.is_cap ? dual.limit_max : dual.limit_min, j);
  }
  limit.cost = limit.multiplier * file.watts / design.crb;
  return limit;
}

inline Figures measure(const Request& request, const Design& design) {
  Figures figures;
  figures.targets.resize(request.sector.targets.size());
  figures.users.resize(request.users.size());
  figures.limits.resize(request.limits.size());
  if (!design.has_beams()) return figures;

  for (std::size_t s = 0; s < request.carrier_count(); ++s) {
    figures.probing_beams = std::max(figures.probing_beams, carrier_of(design, s).probing_beams.cols());
  }
  const auto users = static_cast<Index>(request.users.size());
  for (std::size_t s = 0; s < request.carrier_count(); ++s) {
    crbeam::detail::set_zero(figures.beams.emplace_back(), request.radar.tx.size(), users + figures.probing_beams);
    crbeam::detail::copy_into(figures.beams.back(), carrier_of(design, s).beams());
  }
  measure_targets(request, figures);
  for (Index k = 0; k < users; ++k) figures.users[k] = measure_user(request, design, k);
  for (Index j = 0; j < static_cast<Index>(request.limits.size()); ++j) {
    figures.limits[j] = measure_limit(request, design, figures, j);
  }
  return figures;
}

}  // namespace program
