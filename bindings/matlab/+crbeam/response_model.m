function model = response_model(radar, targets)
%RESPONSE_MODEL The parameters of point targets, as a model that can take a prior_information.
%   MODEL = CRBEAM.RESPONSE_MODEL(RADAR, TARGETS)
%   Each target has its unknown coordinates, then the two parts of its reflection.
%
%   See also CRBEAM.ADD_PARAMETER.
  model = crbeam.core('response_model', radar, targets);
end
