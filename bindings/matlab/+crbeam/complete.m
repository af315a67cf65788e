function value = complete(type, value)
%COMPLETE A struct with every field of a C++ type, at its default where VALUE does not set it.
%   VALUE = CRBEAM.COMPLETE(TYPE, VALUE)
%   TYPE is a name such as 'Downlink', 'Radar', 'PointTarget' or 'Options'. VALUE may be left out.
  if nargin < 2, value = []; end
  value = crbeam.core('complete', type, value);
end
