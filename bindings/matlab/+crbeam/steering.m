function a = steering(array, location)
%STEERING The steering vector. A beam w radiates abs(a' * w)^2 to the location.
%   A = CRBEAM.STEERING(ARRAY, LOCATION)
%   LOCATION is an angle in radians, or a struct of angle, elevation and range.
  a = crbeam.core('steering', array, location);
end
