function radians = from_degrees(degrees)
%FROM_DEGREES Degrees to radians, entry by entry.
  radians = crbeam.core('from_degrees', degrees);
end
