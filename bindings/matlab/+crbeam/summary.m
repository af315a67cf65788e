function text = summary(design)
%SUMMARY A few lines on a design or a verification, for a person to read.
%   TEXT = CRBEAM.SUMMARY(DESIGN)
  text = crbeam.core('summary', design);
end
