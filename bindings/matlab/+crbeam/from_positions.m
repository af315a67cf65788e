function array = from_positions(positions)
%FROM_POSITIONS Any array.
%   ARRAY = CRBEAM.FROM_POSITIONS(POSITIONS)
%   POSITIONS has a row an element, with x, (x, y) or (x, y, z) in wavelengths; y is up and z is broadside.
  array = crbeam.core('from_positions', positions);
end
