function verification = verify(link, varargin)
%VERIFY Recomputes all that a design's status promises, with none of the solvers' code.
%   V = CRBEAM.VERIFY(LINK, RADAR, TARGET, DESIGN, 'option', VALUE, ...), with the options that made the design.
%   V = CRBEAM.VERIFY(LINK, DESIGN, 'option', VALUE, ...) for the classical crbeam.minimize_power.
%   V has failures (a cell array of sentences), crb, crb_lower_bound, power and power_lower_bound.
%
%   See also CRBEAM.PASSED, CRBEAM.SUMMARY.
  narginchk(2, Inf);
  count = 1 + 2 * (numel(varargin) >= 3 && ~isfield(varargin{1}, 'status'));
  verification = crbeam.core('verify', link, varargin{1:count}, varargin(count + 1:end));
end
