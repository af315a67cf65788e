// The radar beam that the baselines aim for.
#pragma once

#include <crbeam/core/types.hpp>

namespace crbeam {

/// The beam that Designs 1 and 2 aim at the target. The defaults are the paper's 10 degrees, on a half-degree grid.
struct BeamShape {
  /// Radians: the width of Design 1's rectangle, and between Design 2's half-power points.
  double width = detail::pi<double> / 18;
  /// Design 2's sidelobes begin this many widths from the target: at least 0.5.
  double sidelobe_start = 1;
  /// The grid has a point in the middle of each of this many equal cells from -90 to 90 degrees: 2 to 10,000.
  Index grid_points = 360;
};

}  // namespace crbeam
