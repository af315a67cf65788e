% Tests the MEX file under Octave. Build it first; `./dev bindings matlab` does both.
addpath(fileparts(fileparts(mfilename('fullpath'))));

function s = scenario()
  s.link = struct('channel', crbeam.rayleigh_channel(3, 8, 1), 'min_sinr', 100, 'noise_power', 1e-3, 'power_budget', 1);
  s.radar = struct('tx', crbeam.ula(8), 'rx', crbeam.ula(10), 'frame_length', 30, 'noise_power', 1e-3, ...
                   'frequency', 28e9);
  s.point = struct('angle', 0.3, 'reflection', 0.06 - 0.08i);
  s.stack = s.link;
  s.stack.channel = cat(3, s.link.channel, 1e-3 * s.link.channel, crbeam.rayleigh_channel(3, 8, 2));
end

function near(value, wanted, tolerance = 1e-9)
  assert(size(value), size(wanted));
  assert(norm(value(:) - wanted(:)) <= tolerance * norm(wanted(:)), 'off by %g', norm(value(:) - wanted(:)));
end

function design = optimum(link, radar, target, varargin)
  design = crbeam.minimize_crb(link, radar, target, 'allow_probing', true, varargin{:});
  assert(design.status, 'optimal');
  verification = crbeam.verify(link, radar, target, design, 'allow_probing', true, varargin{:});
  assert(crbeam.passed(verification), '%s', crbeam.summary(verification));
end

function refused(words, action, identifier = 'crbeam:invalidInput')
  try
    action();
  catch failure
    assert(~isempty(strfind(failure.message, words)), 'wanted "%s" in: %s', words, failure.message);
    assert(failure.identifier, identifier);
    return
  end
  error('nothing was refused; wanted "%s"', words);
end

function test_point_target(s)
  design = optimum(s.link, s.radar, s.point);
  W = crbeam.beams(design);
  heard = abs(s.link.channel * W) .^ 2;
  sinr = diag(heard) ./ (sum(heard, 2) - diag(heard) + 1e-3);
  assert(all(sinr >= 100 * (1 - 1e-9)));
  near(design.sinr, sinr);
  near(crbeam.sinr(s.link, design.user_beams, design.probing_beams), sinr);
  near(crbeam.covariance(design), W * W');

  offsets = ((0:9)' - 4.5) - ((0:7) - 3.5);
  G = exp(1i * pi * offsets * sin(0.3));
  heard = vec(G * W);
  slope = vec((1i * pi * offsets * cos(0.3) .* G) * W);
  near(design.crb, 1e-3 / (2 * 30 * 0.01 * (norm(slope) ^ 2 - abs(heard' * slope) ^ 2 / norm(heard) ^ 2)));
  near(crbeam.response(s.radar, s.point), s.point.reflection * G);
  near(crbeam.angle_crb(s.radar, s.point, W), design.crb);
  near(crbeam.reflection_crb(s.radar, s.point, W), [0 1 1] * crbeam.parameter_crbs(s.radar, s.point, W));
  near(crbeam.beampattern(s.radar, W, [0.3 0.3]), norm(crbeam.steering(s.radar.tx, 0.3)' * W) ^ 2 * [1; 1]);
  near(crbeam.gain_towards(s.radar.tx, W, struct('angle', 0.3)), design.target_gain);
  assert(crbeam.gap(design) <= 1e-7 && crbeam.has_beams(design) && ~crbeam.probing_would_help(design));
end

function test_other_targets(s)
  design = optimum(s.link, s.radar, 'extended');
  near(design.crb, 1e-3 * 10 / 30 * real(trace(inv(crbeam.covariance(design)))));
  near(crbeam.response_crb(s.radar, crbeam.beams(design)), design.crb);

  two = struct('angle', {0.3, -0.5}, 'reflection', {0.1, 0.2i}, 'range', {[], 30});
  design = optimum(s.link, s.radar, two);
  assert(optimum(s.link, s.radar, {two(1), two(2)}).crb, design.crb);
  model = crbeam.response_model(s.radar, two);
  model.prior_information = crbeam.fisher_matrix(s.radar, two, crbeam.beams(design));
  near(crbeam.crb(s.radar, model, crbeam.beams(design)), design.crb / 2, 1e-6);

  design = optimum(s.link, s.radar, struct('targets', s.point, 'width', 0.1, 'points', 3));
  crb_at = @(angle) crbeam.crb(s.radar, setfield(s.point, 'angle', angle), crbeam.beams(design));
  near(design.crb, max(arrayfun(crb_at, [0.25 0.3 0.35])));

  slope = crbeam.steering_derivative(s.radar.rx, 0.3) * crbeam.steering(s.radar.tx, 0.3)';
  near(crbeam.crb(s.radar, crbeam.add_parameter([], 'angle', slope), eye(8)), 1e-3 / (60 * norm(slope, 'fro') ^ 2));
end

function test_limits(s)
  victim = crbeam.steering(s.radar.tx, 0.4)';
  s.link.limits = struct('name', 'victim', 'channel', victim, 'max', 0.5);
  s.link.antenna_power_limit = 0.14 * ones(1, 8);
  W = crbeam.beams(optimum(s.link, s.radar, s.point));
  near(norm(victim * W) ^ 2, 0.5, 1e-5);
  assert(max(sum(abs(W) .^ 2, 2)) <= 0.14 * (1 + 1e-9));
end

function test_channel_errors(s)
  s.link.min_sinr = 20;
  s.link.channel_error = crbeam.channel_error_radius(1e-4, 8, 0.01);
  design = optimum(s.link, s.radar, s.point);
  worst = crbeam.worst_case(s.link, design.user_beams, design.probing_beams);
  near(design.worst_sinr, worst.sinr, 1e-7);
  near(vecnorm(worst.channel - s.link.channel, 2, 2), s.link.channel_error * ones(3, 1));
end

function test_band_and_network(s)
  band.frequencies = [27.9e9 28.1e9];
  H = crbeam.rician_channel([-0.6 0.9], s.radar, 2, 1, band.frequencies, 1e-8);
  band.carriers = struct('channel', {H(:, :, 1), H(:, :, 2)}, 'min_sinr', 100, 'noise_power', 1e-3);
  band.power_budget = 1;
  design = optimum(band, s.radar, s.point);
  near(crbeam.crb(band, s.radar, s.point, arrayfun(@crbeam.beams, design.carriers, 'UniformOutput', false)), design.crb);
  assert(size(crbeam.channel_gradient(band, design)), [1 2]);
  band.carriers = setfield(band.carriers(1), 'channel', H);
  assert(optimum(band, s.radar, s.point).crb, design.crb);

  sites = struct('array', {crbeam.facing(crbeam.ula(4), 0.8), crbeam.facing(crbeam.planar(4, 1), 2.3)}, ...
                 'position', {[0 0 0], [100; 0; 0]}, 'power_limit', 0.6);
  network = struct('transmitters', sites, 'receivers', sites, 'frame_length', 30, 'noise_power', 1e-3, ...
                   'frequency', 28e9);
  drone = struct('position', [40 60 0], 'reflections', [1 0.5i; -0.5 0.8], 'known', [false false true]);
  design = optimum(s.link, network, drone);
  near(cellfun(@trace, crbeam.position_covariance(network, drone, crbeam.beams(design))), design.crb);
  assert(numel(optimum(band, network, drone).carriers), 2);
  H = crbeam.line_of_sight_channel([30 40 0], network, 1);
  near(abs(H(1)), 299792458 / 28e9 / (4 * pi * 50));
end

function test_other_questions(s)
  s.link.min_sinr = crbeam.from_db(25);
  design = optimum(s.link, s.radar, s.point, 'tolerance', 1e-10);
  options = struct('allow_probing', true);
  near(getfield(crbeam.minimize_power(s.link, s.radar, s.point, design.crb, options), 'value'), 1, 1e-5);
  near(getfield(crbeam.maximize_sinr(s.link, s.radar, s.point, design.crb, options), 'value'), s.link.min_sinr, 1e-4);
  curve = crbeam.tradeoff_curve(s.link, s.radar, s.point, crbeam.sinr_grid(s.link, s.radar, s.point, 3, 6), options);
  near(diff(crbeam.to_db([curve.sinr])), [3 3]);
  least = crbeam.minimize_power(s.link, 'tolerance', 1e-8);
  assert(crbeam.passed(crbeam.verify(s.link, least, 'tolerance', 1e-8)));
  least.user_beams /= 2;
  verification = crbeam.verify(s.link, least);
  assert(~crbeam.passed(verification) && ischar(verification.failures{1}));

  step = 1e-4 * crbeam.rayleigh_channel(3, 8, 9);
  moved = @(by) optimum(setfield(s.link, 'channel', s.link.channel + by), s.radar, s.point, 'tolerance', 1e-10).crb;
  near((moved(step) - moved(-step)) / 2, real(vec(crbeam.channel_gradient(s.link, design))' * step(:)), 1e-3);
end

function test_batch(s)
  for threads = 1:2
    batch = crbeam.minimize_crb(s.stack, s.radar, 'extended', 'threads', threads);
    assert(batch.status, {'optimal', 'infeasible', 'optimal'});
    assert({size(batch.crb), size(batch.user_beams), size(batch.sinr)}, {[1 3], [8 3 3], [3 3]});
    assert(crbeam.has_beams(batch), [true false true]);
    for i = [1 3]
      alone = crbeam.minimize_crb(setfield(s.link, 'channel', s.stack.channel(:, :, i)), s.radar, 'extended');
      assert(batch.user_beams(:, :, i), alone.user_beams);
      assert(isequaln(crbeam.item(batch, i), alone));
    end
  end
  assert(evalc('crbeam.minimize_crb([s.link s.link], s.radar, s.point, ''progress'', true);')(end - 6:end), "#] 2/2\n");
  stop = @(done, total) error('test:stop', 'at %d of %d', done, total);
  refused('of 3', @() crbeam.minimize_crb(s.stack, s.radar, s.point, 'progress', stop), 'test:stop');
  refused('there is no item 4', @() crbeam.item(batch, 4));
  s.stack.channel(1, 1, 3) = NaN;
  refused('batch item 3: link.channel', @() crbeam.minimize_crb(s.stack, s.radar, s.point));
end

function test_ctrl_c(~)
  % Unstopped, the child's batch takes many minutes. It has SIGINT sent to itself after a second.
  script = ['addpath(getenv("CRBEAM_MATLAB"));' ...
            'link = struct("channel", repmat(crbeam.rayleigh_channel(4, 16, 1), 1, 1, 50000), "min_sinr", 100,' ...
            '              "noise_power", 1e-3, "power_budget", 1);' ...
            'radar = struct("tx", crbeam.ula(16), "rx", crbeam.ula(20), "frame_length", 30, "noise_power", 1e-3);' ...
            'point = struct("angle", 0.3, "reflection", 1);' ...
            'unwind_protect;' ...
            '  system(sprintf("sleep 1; kill -INT %d", getpid()), false, "async");' ...
            '  tic; crbeam.minimize_crb(link, radar, point, "method", "full_sdp", "threads", 2); disp("ended");' ...
            'unwind_protect_cleanup; if toc < 60, disp(crbeam.from_db(30)); end; end_unwind_protect'];
  setenv('CRBEAM_MATLAB', fileparts(which('crbeam_build')));
  [~, output] = system(['octave --no-window-system --no-history --norc --quiet --eval ''' script ''' 2>/dev/null']);
  assert(strtrim(output), '1000');
end

function test_any_numeric_class(s)
  s.link.channel = [1 0 1 1 0 0 1 0; 0 1 1 0 0 1 0 0];
  wanted = crbeam.minimize_crb(s.link, s.radar, s.point);
  s.radar.frame_length = int32(30);
  for convert = {@single, @int8, @logical, @sparse, @complex}
    design = crbeam.minimize_crb(setfield(s.link, 'channel', convert{1}(s.link.channel)), s.radar, s.point);
    assert(design.user_beams, wanted.user_beams);
  end
  design = crbeam.minimize_crb(setfield(s.link, 'channel', zeros(0, 8)), s.radar, s.point);
  assert(size(design.user_beams), [8 0]);
  assert(crbeam.from_degrees([180 90 0; 0 0 0]), [pi pi / 2 0; 0 0 0]);
  assert([crbeam.to_degrees(pi), crbeam.from_dbm(30), crbeam.to_dbm(1)], [180 1 30]);
  assert(crbeam.from_positions([-0.25; 0.25]), crbeam.ula(2));
end

function test_errors(s)
  solve = @(link, varargin) @() crbeam.minimize_crb(link, s.radar, s.point, varargin{:});
  refused('link.power_budget is -1', solve(setfield(s.link, 'power_budget', -1)));
  refused('link has no field ''min_snr''', solve(setfield(s.link, 'min_snr', 1)));
  refused('link.limits[0] has no field ''maxx''', solve(setfield(s.link, 'limits', struct('maxx', 1))));
  refused('link.noise_power is a 1 x 3 char', solve(setfield(s.link, 'noise_power', 'low')));
  refused('link is a 1 x 1 double', solve(5));
  refused('options has no field ''%s\n''', solve(s.link, '%s\n', true));
  refused('the option ''allow_probing'' has no value', solve(s.link, 'allow_probing'));
  refused('target has no field ''angel''', @() crbeam.minimize_crb(s.link, s.radar, struct('angel', 0.3)));
  refused('radar is a 1 x 2 struct', @() crbeam.minimize_crb(s.link, [s.radar s.radar], s.point));
  refused('max_crb is not set', @() crbeam.minimize_power(s.link, s.radar, s.point));
  refused('no function', @() crbeam.core('nothing'));
end

function test_every_field_and_help_text(~)
  here = fileparts(which('crbeam_build'));
  lists = regexp(fileread(fullfile(here, '../common/fields.hpp')), '\nCRBEAM_FIELDS\(([^)]*)\)', 'tokens');
  assert(numel(lists) > 10);
  for list = lists
    names = regexp(list{1}{1}, '\w+', 'match');
    assert(fieldnames(crbeam.complete(names{1}))', names(2:end));
  end
  for file = dir(fullfile(here, '+crbeam', '*.m'))'
    name = file.name(1:end - 2);
    assert(~isempty(strfind(get_help_text(fullfile(file.folder, file.name)), upper(name))), name);
  end
end

tests = regexp(fileread([mfilename('fullpath') '.m']), '\nfunction (test_\w+)', 'tokens');
failed = 0;
for name = [tests{:}]
  try
    feval(name{1}, scenario());
  catch failure
    failed++;
    printf('%s (lines %s): %s\n', name{1}, num2str([failure.stack.line]), failure.message);
  end
end
printf('octave: %d passed, %d failed\n', numel(tests) - failed, failed);
exit(failed > 0 || isempty(tests));
