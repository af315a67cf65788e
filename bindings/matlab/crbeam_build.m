function crbeam_build(varargin)
%CRBEAM_BUILD Compiles crbeam's MEX file in place. Run it once, and again after an update.
%   Without arguments it does nothing while the file is newer than its sources.
%   CRBEAM_BUILD needs a C++17 compiler and Eigen 3.4 (libeigen3-dev with apt, eigen with Homebrew).
%   CRBEAM_BUILD('eigen', FOLDER) takes Eigen from the folder that holds Eigen/Core.
%   CRBEAM_BUILD('flags', '-march=native') adds compiler flags; these make it faster, on this processor only.
%
%   See also CRBEAM.MINIMIZE_CRB.
  parser = inputParser;
  parser.FunctionName = 'crbeam_build';
  parser.addParameter('eigen', '');
  parser.addParameter('flags', '');
  parser.parse(varargin{:});
  here = fileparts(mfilename('fullpath'));
  output = ['+crbeam/core.' mexext];
  inputs = fullfile(here, {'src', '../common', '../../include'});
  if nargin == 0 && last_change(fullfile(here, output)) > max(cellfun(@last_change, inputs))
    return
  end
  eigen = find_eigen(char(parser.Results.eigen));
  flags = ['-std=c++17 -fvisibility-inlines-hidden ' char(parser.Results.flags)];

  % Relative names spare the compiler's command line whatever characters the checkout's path has.
  previous = cd(here);
  restore_folder = onCleanup(@() cd(previous));
  sources = [strcat('../common/', {'solvers', 'questions', 'evaluations', 'builders'}, '.cpp'), {'src/core.cpp'}];
  options = {'-I../../include', '-I../common', '-DNDEBUG', '-DEIGEN_DONT_PARALLELIZE'};

  disp('crbeam_build: compiling, which takes a few minutes');
  clear('crbeam.core');
  if exist('OCTAVE_VERSION', 'builtin')
    % mkoctfile hands its arguments to a shell, so Eigen's folder goes by the environment.
    restore_headers = set_variable('CPLUS_INCLUDE_PATH', eigen);
    % Only the solvers are worth the compile time of -O2.
    solvers = '+crbeam/solvers.o';
    run_mkoctfile(['-O2 ' flags], '-c', '-o', solvers, options{:}, sources{1});
    remove_solvers = onCleanup(@() unlink(fullfile(here, solvers)));
    run_mkoctfile(['-O1 ' flags], '--strip', '-o', output, options{:}, solvers, sources{2:end});
  else
    mex('-R2017b', ['CXXFLAGS=$CXXFLAGS ' flags], 'COMPFLAGS=$COMPFLAGS /std:c++17 /bigobj', ...
        ['-I' eigen], options{:}, sources{:}, '-output', output);
  end
  rehash;
end

function time = last_change(path)
  time = 0;
  if ~exist(path, 'file')
    return
  end
  for entry = dir(path)'
    if ~entry.isdir
      time = max(time, entry.datenum);
    elseif entry.name(1) ~= '.'
      time = max(time, last_change(fullfile(path, entry.name)));
    end
  end
end

function folder = find_eigen(given)
  folders = strcat({'/usr', '/usr/local', '/opt/homebrew', getenv('CONDA_PREFIX')}, '/include/eigen3');
  if ~isempty(given)
    folders = {given};
  end
  for i = 1:numel(folders)
    if exist(fullfile(folders{i}, 'Eigen', 'Core'), 'file')
      previous = cd(folders{i});
      folder = pwd;
      cd(previous);
      return
    end
  end
  error('crbeam:noEigen', ['there is no Eigen/Core in %s; install Eigen 3.4, or unpack it anywhere and run ' ...
                           'crbeam_build(''eigen'', FOLDER)'], strjoin(folders, ' or '));
end

function run_mkoctfile(flags, varargin)
  restore_flags = set_variable('CXXFLAGS', flags);
  [messages, status] = mkoctfile('--mex', varargin{:});
  if status ~= 0
    error('crbeam:buildFailed', 'mkoctfile, which comes with the package octave-dev, failed\n%s', messages);
  end
end

function restore = set_variable(name, value)
  previous = getenv(name);
  if isempty(previous)
    restore = onCleanup(@() unsetenv(name));
  else
    restore = onCleanup(@() setenv(name, previous));
  end
  setenv(name, value);
end
