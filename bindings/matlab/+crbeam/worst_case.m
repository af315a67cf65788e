function worst = worst_case(link, user_beams, probing_beams)
%WORST_CASE Each user's exact worst case within the link's channel_error.
%   WORST = CRBEAM.WORST_CASE(LINK, USER_BEAMS, PROBING_BEAMS)
%   WORST has each user's least sinr, and the K x Nt channel at which they get it.
%
%   See also CRBEAM.SINR.
  if nargin < 3, probing_beams = []; end
  worst = crbeam.core('worst_case', link, user_beams, probing_beams);
end
