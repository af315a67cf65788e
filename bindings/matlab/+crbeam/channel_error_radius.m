function radius = channel_error_radius(variance_per_entry, antennas, outage_probability)
%CHANNEL_ERROR_RADIUS The channel_error that a circular Gaussian error exceeds with a given probability.
%   RADIUS = CRBEAM.CHANNEL_ERROR_RADIUS(VARIANCE_PER_ENTRY, ANTENNAS, OUTAGE_PROBABILITY)
  radius = crbeam.core('channel_error_radius', variance_per_entry, antennas, outage_probability);
end
