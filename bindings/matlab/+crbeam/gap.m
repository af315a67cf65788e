function share = gap(design)
%GAP (crb - crb_lower_bound) / crb of a design, or of each of a batch.
%   SHARE = CRBEAM.GAP(DESIGN)
  share = crbeam.core('gap', design);
end
