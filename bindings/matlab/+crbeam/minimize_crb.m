function design = minimize_crb(link, radar, target, varargin)
%MINIMIZE_CRB The beams with the least CRB that give every user its SINR within the limits.
%   DESIGN = CRBEAM.MINIMIZE_CRB(LINK, RADAR, TARGET, 'option', VALUE, ...)
%
%   Each argument is a struct with the fields of the C++ library. One that is left out, or [], stays unset; those in
%   parentheses may. A list is a struct array or a cell array. SINRs are linear, angles are radians, and any power unit
%   serves, the same everywhere.
%
%   LINK is one of
%     a link      channel (K x Nt), min_sinr, noise_power, power_budget,
%                 (antenna_power_limit, channel_error, limits: a list of name, channel, min, max)
%     a band      carriers (a list of links, or one with a K x Nt x S channel), frequencies, power_budget,
%                 (antenna_power_limit)
%     a batch     a link with a K x Nt x N channel, or a list of links or of bands
%   RADAR is one of
%     a radar     tx, rx (see crbeam.ula), frame_length, noise_power, (reciprocal, frequency)
%     a network   transmitters, receivers (lists of array, position, power_limit), frame_length, noise_power, frequency
%   TARGET is one of
%     points      one or a list of angle, reflection, (elevation, range, elevation_known, range_known, angle_weight,
%                 elevation_weight, range_weight, reflection_weight)
%     'extended'  the whole response matrix is unknown
%     a sector    targets, width, (points)
%     a model     parameters (a list of name, rx_factor, tx_factor, weight), (prior_information)
%     scatterers  for a network: a list of position, reflections, (known)
%   The options, as pairs or one struct, are allow_probing, min_target_gain, gain_directions, tolerance, method,
%   max_iterations, time_limit and threads; and for a batch progress, which is true or a function of (done, total).
%
%   DESIGN has status ('optimal', 'feasible', 'infeasible', ...), reason, user_beams (Nt x K), probing_beams, crb,
%   crb_lower_bound, sinr, power, dual and more. The beams of a band are in carriers(s). In a batch each field gains a
%   last axis, and status is a cell array.
%
%   Bad input raises the error crbeam:invalidInput, which names the field.
%
%   See also CRBEAM.ITEM, CRBEAM.VERIFY, CRBEAM.SUMMARY, CRBEAM.MINIMIZE_POWER, CRBEAM.TRADEOFF_CURVE.
  design = crbeam.core('minimize_crb', link, radar, target, varargin);
end
