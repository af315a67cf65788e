function bound = crb(varargin)
%CRB What crbeam.minimize_crb minimises, for any beams; Inf where they cannot identify the target.
%   CRBEAM.CRB(RADAR, TARGET, BEAMS), where BEAMS is Nt x streams.
%   CRBEAM.CRB(BAND, RADAR, TARGET, BEAMS), with a cell array of beams, one for each carrier.
%
%   See also CRBEAM.MINIMIZE_CRB, CRBEAM.BEAMS.
  bound = crbeam.core('crb', varargin{:});
end
