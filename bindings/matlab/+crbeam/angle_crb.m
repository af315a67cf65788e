function bound = angle_crb(radar, target, beams)
%ANGLE_CRB The CRB of a point target's angle in rad^2, unweighted.
%   BOUND = CRBEAM.ANGLE_CRB(RADAR, TARGET, BEAMS)
%   BEAMS is Nt x streams.
  bound = crbeam.core('angle_crb', radar, target, beams);
end
