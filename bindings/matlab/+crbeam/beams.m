function W = beams(design)
%BEAMS The user beams, then the probing beams. Those of a band are in design.carriers(s).
%   W = CRBEAM.BEAMS(DESIGN)
  W = crbeam.core('beams', design);
end
