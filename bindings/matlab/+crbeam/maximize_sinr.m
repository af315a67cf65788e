function threshold = maximize_sinr(link, radar, target, max_crb, varargin)
%MAXIMIZE_SINR The best linear SINR that all users can have while the CRB is at most MAX_CRB.
%   THRESHOLD = CRBEAM.MAXIMIZE_SINR(LINK, RADAR, TARGET, MAX_CRB, 'option', VALUE, ...) has status, reason, value,
%   bound, closest_crb and design. It takes a batch.
%
%   See also CRBEAM.MINIMIZE_CRB.
  threshold = crbeam.core('maximize_sinr', link, radar, target, max_crb, varargin);
end
