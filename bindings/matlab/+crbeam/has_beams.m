function yes = has_beams(design)
%HAS_BEAMS Whether a design, or each of a batch, has beams. They always meet every constraint.
%   YES = CRBEAM.HAS_BEAMS(DESIGN)
  yes = crbeam.core('has_beams', design);
end
