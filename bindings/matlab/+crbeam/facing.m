function array = facing(array, heading, downtilt)
%FACING An array as a network's station holds it: upright on a map whose z points up.
%   ARRAY = CRBEAM.FACING(ARRAY, HEADING, DOWNTILT)
%   HEADING is in radians from the map's x towards its y, and DOWNTILT (0) in radians below the horizon.
  if nargin < 3, downtilt = []; end
  array = crbeam.core('facing', array, heading, downtilt);
end
