function R = covariance(design)
%COVARIANCE W * W' of all a design's beams, Nt x Nt.
%   R = CRBEAM.COVARIANCE(DESIGN)
  R = crbeam.core('covariance', design);
end
