// The largest scenarios that the library accepts. Larger ones are refused before anything is allocated.
#pragma once

#include <crbeam/core/types.hpp>

namespace crbeam {

/// Elements of one array.
inline constexpr Index max_antennas = 4096;
/// Transmit elements where no subspace reduction holds: with antenna limits, and for the relaxation as printed.
inline constexpr Index max_unreduced_antennas = 256;
/// Rows of the channel.
inline constexpr Index max_users = 256;
/// Real parameters of one response model; a far-field target seen by a line array has three.
inline constexpr Index max_parameters = 64;
/// Grid points of a sector.
inline constexpr Index max_sector_points = 181;
/// Constraints of a relaxation, and complex entries in all of its covariances together.
inline constexpr Index max_relaxation_rows = 10'000;
inline constexpr Index max_relaxation_entries = 4'500'000;
/// Columns of Options::gain_directions.
inline constexpr Index max_gain_directions = 1024;

}  // namespace crbeam
