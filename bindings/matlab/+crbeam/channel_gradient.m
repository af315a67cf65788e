function gradient = channel_gradient(link, design)
%CHANNEL_GRADIENT How the optimal CRB changes with the channel.
%   G = CRBEAM.CHANNEL_GRADIENT(LINK, DESIGN) is K x Nt: a change dH changes the CRB by real(sum(conj(G(:)) .* dH(:))).
%   A band has a cell array of them. For the classical crbeam.minimize_power it is the least power that changes.
  gradient = crbeam.core('channel_gradient', link, design);
end
