function answer = minimize_power(link, varargin)
%MINIMIZE_POWER The least total power at which every constraint holds. The link's budget is not read.
%   THRESHOLD = CRBEAM.MINIMIZE_POWER(LINK, RADAR, TARGET, MAX_CRB, 'option', VALUE, ...) also keeps the CRB at most
%   MAX_CRB. The result has status, reason, value, bound, closest_crb and design.
%   DESIGN = CRBEAM.MINIMIZE_POWER(LINK, 'option', VALUE, ...) is the classical problem, without a radar. The result
%   has power and power_lower_bound. Both take a batch.
%
%   See also CRBEAM.MINIMIZE_CRB.
  if numel(varargin) > 1 && isstruct(varargin{1})
    varargin(end + 1:3) = {[]};
    answer = crbeam.core('minimize_power', link, varargin{1:3}, varargin(4:end));
  else
    answer = crbeam.core('minimize_power', link, varargin);
  end
end
