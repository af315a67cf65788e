function fisher = fisher_matrix(varargin)
%FISHER_MATRIX The Fisher matrix of point targets, a model or scatterers, with any prior.
%   CRBEAM.FISHER_MATRIX(RADAR, TARGET, BEAMS), where BEAMS is Nt x streams.
%   CRBEAM.FISHER_MATRIX(BAND, RADAR, TARGET, BEAMS), with a cell array of beams, one for each carrier.
%
%   See also CRBEAM.MINIMIZE_CRB, CRBEAM.BEAMS.
  fisher = crbeam.core('fisher_matrix', varargin{:});
end
