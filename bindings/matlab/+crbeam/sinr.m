function ratios = sinr(link, user_beams, probing_beams)
%SINR Each user's linear SINR.
%   RATIOS = CRBEAM.SINR(LINK, USER_BEAMS, PROBING_BEAMS)
%   USER_BEAMS is Nt x K. PROBING_BEAMS, if any, count as interference.
  if nargin < 3, probing_beams = []; end
  ratios = crbeam.core('sinr', link, user_beams, probing_beams);
end
