function model = add_parameter(model, name, derivative, weight)
%ADD_PARAMETER Adds a real parameter to a model, from the Nr x Nt derivative of the response by it.
%   MODEL = CRBEAM.ADD_PARAMETER(MODEL, NAME, DERIVATIVE, WEIGHT)
%   Start from MODEL = []. WEIGHT is 1 by default, and 0 makes a nuisance parameter.
  if nargin < 4, weight = []; end
  model = crbeam.core('add_parameter', model, name, derivative, weight);
end
