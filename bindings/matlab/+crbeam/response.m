function G = response(radar, target, frequency)
%RESPONSE The Nr x Nt response of one point target, or of a network's scatterers.
%   G = CRBEAM.RESPONSE(RADAR, TARGET, FREQUENCY)
%   FREQUENCY, in hertz, is that of a band's carrier, and may be left out.
  if nargin < 3, frequency = []; end
  G = crbeam.core('response', radar, target, frequency);
end
