function covariances = position_covariance(varargin)
%POSITION_COVARIANCE A cell for each scatterer: the 3 x 3 bound on its position's covariance in m^2.
%   CRBEAM.POSITION_COVARIANCE(NETWORK, SCATTERERS, BEAMS), where BEAMS is Nt x streams.
%   CRBEAM.POSITION_COVARIANCE(BAND, NETWORK, SCATTERERS, BEAMS), with a cell array of beams, one for each carrier.
%
%   See also CRBEAM.MINIMIZE_CRB, CRBEAM.BEAMS.
  covariances = crbeam.core('position_covariance', varargin{:});
end
