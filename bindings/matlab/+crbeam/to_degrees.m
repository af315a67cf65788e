function degrees = to_degrees(radians)
%TO_DEGREES Radians to degrees, entry by entry.
  degrees = crbeam.core('to_degrees', radians);
end
