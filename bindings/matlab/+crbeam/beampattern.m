function gains = beampattern(array, beams, angles, elevation, range, frequency)
%BEAMPATTERN The power that beams radiate towards each angle, in radians.
%   GAINS = CRBEAM.BEAMPATTERN(ARRAY, BEAMS, ANGLES, ELEVATION, RANGE, FREQUENCY)
%   The last three may be left out: no elevation, the far field, and the radar's own frequency. With a radar in the
%   array's place it follows reciprocal, and is squinted for a carrier's FREQUENCY in hertz.
  if nargin < 4, elevation = []; end
  if nargin < 5, range = []; end
  if nargin < 6, frequency = []; end
  gains = crbeam.core('beampattern', array, beams, angles, elevation, range, frequency);
end
