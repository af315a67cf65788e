// The largest scenarios that the library accepts. Larger ones are refused before anything is allocated.
#pragma once

#include <crbeam/core/types.hpp>

namespace crbeam {

/// Elements of one array.
inline constexpr Index max_antennas = 4096;
/// Transmit elements, with antenna or station limits.
inline constexpr Index max_limited_antennas = 1024;
/// Transmit elements where Nt x Nt matrices are the unknowns: for the relaxation as printed, and for an extended target
/// with antenna limits.
inline constexpr Index max_unreduced_antennas = 256;
/// Rows of the channel.
inline constexpr Index max_users = 256;
/// Carriers of a band.
inline constexpr Index max_carriers = 4096;
/// Rows in all of one link's `limits`, of which each counts for at most Nt.
inline constexpr Index max_limit_rows = 2048;
/// Transmitters of a network, and receivers.
inline constexpr Index max_stations = 128;
/// Real parameters in all. A far-field target seen by a line array has three; a scatterer has its unknown coordinates,
/// and two for each pair of stations.
inline constexpr Index max_parameters = 320;
/// Grid points of a sector.
inline constexpr Index max_sector_points = 181;
/// Parameters x those of interest x a sector's points: the entries of the dual point's combiners.
inline constexpr Index max_combiner_entries = 10'000;
/// Nt x the vectors of all carriers: one for each user, row of a limit, and parameter at each point of a sector, and Nt
/// for an extended target.
inline constexpr Index max_scenario_entries = 30'000'000;
/// Constraints of a relaxation, and complex entries in all of its covariances together.
inline constexpr Index max_relaxation_rows = 10'000;
inline constexpr Index max_relaxation_entries = 4'500'000;
/// With channel errors: the dimensions that one carrier's users, limits and targets span, which are all Nt with antenna
/// or station limits; and the real numbers that the method holds, about 3 n^4 for each carrier of n dimensions.
inline constexpr Index max_robust_dimension = 64;
inline constexpr Index max_robust_entries = 160'000'000;
/// Columns of Options::gain_directions.
inline constexpr Index max_gain_directions = 1024;

}  // namespace crbeam
