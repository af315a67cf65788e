function H = line_of_sight_channel(users, radar, seed, frequencies, path_loss_exponent)
%LINE_OF_SIGHT_CHANNEL One path with a random phase to each user.
%   H = CRBEAM.LINE_OF_SIGHT_CHANNEL(USERS, RADAR, SEED, FREQUENCIES, PATH_LOSS_EXPONENT)
%   A radar's USERS are angles or locations, and its entries have modulus one. A network's are K x 3 positions in
%   metres, and its paths have a loss, with the exponent 2 by default. H is K x Nt, or K x Nt x S for the FREQUENCIES
%   of a band in hertz.
  if nargin < 4, frequencies = []; end
  if nargin < 5, path_loss_exponent = []; end
  H = crbeam.core('line_of_sight_channel', users, radar, seed, frequencies, path_loss_exponent);
end
