function bound = response_crb(radar, beams)
%RESPONSE_CRB The bound on the mean squared error of the whole response matrix.
%   BOUND = CRBEAM.RESPONSE_CRB(RADAR, BEAMS)
%   BEAMS is Nt x streams.
  bound = crbeam.core('response_crb', radar, beams);
end
