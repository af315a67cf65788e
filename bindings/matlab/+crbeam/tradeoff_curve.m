function curve = tradeoff_curve(link, radar, target, sinrs, varargin)
%TRADEOFF_CURVE A design for each common linear SINR target.
%   CURVE = CRBEAM.TRADEOFF_CURVE(LINK, RADAR, TARGET, SINRS, 'option', VALUE, ...) is a struct array of sinr and
%   design.
%
%   See also CRBEAM.SINR_GRID, CRBEAM.MINIMIZE_CRB.
  curve = crbeam.core('tradeoff_curve', link, radar, target, sinrs, varargin);
end
