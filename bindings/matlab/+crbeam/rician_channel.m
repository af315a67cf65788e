function H = rician_channel(users, radar, k_factor, seed, frequencies, delay_spread, path_loss_exponent)
%RICIAN_CHANNEL A line-of-sight channel plus Rayleigh fading.
%   H = CRBEAM.RICIAN_CHANNEL(USERS, RADAR, K_FACTOR, SEED, FREQUENCIES, DELAY_SPREAD, PATH_LOSS_EXPONENT)
%   K_FACTOR is the linear ratio of their powers, and DELAY_SPREAD in seconds. The last three may be left out.
%
%   See also CRBEAM.LINE_OF_SIGHT_CHANNEL.
  if nargin < 5, frequencies = []; end
  if nargin < 6, delay_spread = []; end
  if nargin < 7, path_loss_exponent = []; end
  H = crbeam.core('rician_channel', users, radar, seed, frequencies, path_loss_exponent, k_factor, delay_spread);
end
