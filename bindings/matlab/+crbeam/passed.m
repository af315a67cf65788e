function yes = passed(verification)
%PASSED Whether crbeam.verify found nothing wrong.
%   YES = CRBEAM.PASSED(VERIFICATION)
  yes = crbeam.core('passed', verification);
end
