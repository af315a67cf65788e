function report(progress, done, total)
%REPORT Internal: the MEX file calls it during a batch, which also lets Ctrl-C through.
  if isa(progress, 'function_handle')
    progress(done, total);
  elseif ~(islogical(progress) || isnumeric(progress)) || numel(progress) > 1
    error('crbeam:invalidInput', 'options.progress is a %s; it must be true, false or a function', class(progress));
  elseif progress
    width = 30;
    fprintf('\r[%-*s] %d/%d', width, repmat('#', 1, floor(width * done / max(total, 1))), done, total);
    if done == total, fprintf('\n'); end
  end
end
