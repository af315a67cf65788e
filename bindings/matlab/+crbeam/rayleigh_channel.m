function H = rayleigh_channel(users, antennas, seed)
%RAYLEIGH_CHANNEL K x Nt independent circular Gaussian entries of unit power.
%   H = CRBEAM.RAYLEIGH_CHANNEL(USERS, ANTENNAS, SEED)
%   They are those of C++'s Random(seed).
  H = crbeam.core('rayleigh_channel', users, antennas, seed);
end
