function array = planar(columns, rows, spacing)
%PLANAR A uniform grid in the x-y plane, centred on the origin and numbered row by row.
%   ARRAY = CRBEAM.PLANAR(COLUMNS, ROWS, SPACING)
%   SPACING is in wavelengths, 0.5 by default.
  if nargin < 3, spacing = 0.5; end
  array = crbeam.core('planar', columns, rows, spacing);
end
