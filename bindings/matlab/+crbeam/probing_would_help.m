function yes = probing_would_help(design)
%PROBING_WOULD_HELP Whether the option allow_probing would lower the CRB.
%   YES = CRBEAM.PROBING_WOULD_HELP(DESIGN)
  yes = crbeam.core('probing_would_help', design);
end
