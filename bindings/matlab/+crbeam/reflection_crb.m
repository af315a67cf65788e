function bound = reflection_crb(radar, target, beams)
%REFLECTION_CRB The bound on the mean squared error of a point target's reflection.
%   BOUND = CRBEAM.REFLECTION_CRB(RADAR, TARGET, BEAMS)
%   BEAMS is Nt x streams.
  bound = crbeam.core('reflection_crb', radar, target, beams);
end
