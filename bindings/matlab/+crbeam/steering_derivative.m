function slope = steering_derivative(array, location, coordinate)
%STEERING_DERIVATIVE The steering vector's derivative, per radian or per wavelength.
%   SLOPE = CRBEAM.STEERING_DERIVATIVE(ARRAY, LOCATION, COORDINATE)
%   COORDINATE is 'angle' (the default), 'elevation' or 'range'.
%
%   See also CRBEAM.STEERING.
  if nargin < 3, coordinate = []; end
  slope = crbeam.core('steering_derivative', array, location, coordinate);
end
