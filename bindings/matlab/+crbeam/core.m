function varargout = core(varargin)
%CORE Internal: the MEX file, which takes this file's place once it is built.
  error('crbeam:notBuilt', 'crbeam''s MEX file is not built yet; run crbeam_build once');
end
