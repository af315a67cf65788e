function bounds = parameter_crbs(varargin)
%PARAMETER_CRBS The CRB of each parameter, unweighted: the diagonal of the inverse Fisher matrix.
%   CRBEAM.PARAMETER_CRBS(RADAR, TARGET, BEAMS), where BEAMS is Nt x streams.
%   CRBEAM.PARAMETER_CRBS(BAND, RADAR, TARGET, BEAMS), with a cell array of beams, one for each carrier.
%
%   See also CRBEAM.MINIMIZE_CRB, CRBEAM.BEAMS.
  bounds = crbeam.core('parameter_crbs', varargin{:});
end
