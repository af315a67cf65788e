function array = ula(elements, spacing)
%ULA A uniform line array along x, centred on the origin.
%   ARRAY = CRBEAM.ULA(ELEMENTS, SPACING)
%   SPACING is in wavelengths, 0.5 by default. ARRAY.positions has a row an element.
%
%   See also CRBEAM.PLANAR, CRBEAM.FROM_POSITIONS, CRBEAM.FACING.
  if nargin < 2, spacing = 0.5; end
  array = crbeam.core('ula', elements, spacing);
end
