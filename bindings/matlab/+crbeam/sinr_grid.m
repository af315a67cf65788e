function sinrs = sinr_grid(link, radar, target, points, span_db, varargin)
%SINR_GRID Linear SINR targets that cover the whole trade-off curve.
%   SINRS = CRBEAM.SINR_GRID(LINK, RADAR, TARGET, POINTS, SPAN_DB, 'option', VALUE, ...) are even in dB, over the
%   SPAN_DB (40) below the best SINR that the power allows. There are POINTS (41) of them.
%
%   See also CRBEAM.TRADEOFF_CURVE.
  if nargin < 4, points = 41; end
  if nargin < 5, span_db = 40; end
  sinrs = crbeam.core('sinr_grid', link, radar, target, points, span_db, varargin);
end
