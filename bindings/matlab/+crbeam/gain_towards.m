function gain = gain_towards(array, beams, location, frequency)
%GAIN_TOWARDS The beampattern at one location.
%   GAIN = CRBEAM.GAIN_TOWARDS(ARRAY, BEAMS, LOCATION, FREQUENCY)
%   LOCATION is an angle in radians, or a struct of angle, elevation and range.
%
%   See also CRBEAM.BEAMPATTERN.
  if nargin < 4, frequency = []; end
  gain = crbeam.core('gain_towards', array, beams, location, frequency);
end
