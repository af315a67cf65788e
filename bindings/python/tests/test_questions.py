"""Every kind of scenario and question, judged by NumPy's own arithmetic where that is short."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx  # noqa: PT013

import crbeam


def near(value, tolerance=1e-9):
    return approx(value, rel=tolerance, abs=0)


def sinr_of(channel, beams, noise):
    heard = abs(channel @ beams) ** 2
    return heard.diagonal() / (heard.sum(axis=1) - heard.diagonal() + noise)


def optimum(link, radar, target, **options):
    design = crbeam.minimize_crb(link, radar, target, allow_probing=True, **options)
    assert design.status == "optimal", design.summary()
    verification = crbeam.verify(link, radar, target, design, allow_probing=True, **options)
    assert verification, verification.summary()
    return design


def test_a_point_target_gets_the_papers_crb(link, radar, point):
    design = optimum(link, radar, point)
    beams = design.beams()
    assert min(sinr_of(link.channel, beams, 1e-3)) >= link.min_sinr * (1 - 1e-9)
    assert design.power == near(np.linalg.norm(beams) ** 2) == 1
    np.testing.assert_allclose(design.covariance(), beams @ beams.conj().T, atol=1e-14)

    offsets = np.subtract.outer(np.arange(10) - 4.5, np.arange(8) - 3.5)
    response = np.exp(1j * np.pi * offsets * np.sin(0.3))
    echo, slope = response @ beams, (1j * np.pi * offsets * np.cos(0.3) * response) @ beams
    information = np.vdot(slope, slope).real - abs(np.vdot(echo, slope)) ** 2 / np.vdot(echo, echo).real
    assert design.crb == near(1e-3 / (2 * 30 * 0.01 * information))
    assert design.crb == near(crbeam.angle_crb(radar, point, beams))
    assert design.gap() == 1 - design.crb_lower_bound / design.crb <= 1e-7
    np.testing.assert_allclose(crbeam.response(radar, point), point.reflection * response)


def test_an_extended_target(link, radar):
    design = optimum(link, radar, crbeam.ExtendedTarget())
    assert design.crb == near(1e-3 * 10 / 30 * np.trace(np.linalg.inv(design.covariance())).real)
    assert design.crb == near(crbeam.response_crb(radar, design.beams()))


def test_several_targets_their_model_and_a_prior(link, radar, point):
    targets = [point, crbeam.PointTarget(-0.5, 0.2, range=30)]
    design = optimum(link, radar, targets)
    model = crbeam.response_model(radar, targets)
    assert optimum(link, radar, model).crb == near(design.crb, 2e-7)

    fisher = crbeam.fisher_matrix(radar, targets, design.beams())
    assert crbeam.parameter_crbs(radar, model, design.beams()) == near(np.linalg.inv(fisher).diagonal(), 1e-6)
    model.prior_information = fisher
    assert crbeam.crb(radar, model, design.beams()) == near(design.crb / 2, 1e-6)
    assert optimum(link, radar, model).crb <= design.crb / 2 * (1 + 1e-6)


def test_a_model_from_whole_derivatives(link, radar, point):
    a, b = crbeam.steering(radar.tx, 0.3), crbeam.steering(radar.rx, crbeam.Location(0.3))
    da, db = crbeam.steering_derivative(radar.tx, 0.3), crbeam.steering_derivative(radar.rx, 0.3, "angle")
    model = crbeam.ResponseModel()
    model.add("angle", point.reflection * (np.outer(db, a.conj()) + np.outer(b, da.conj())))
    model.add("real", np.outer(b, a.conj()), weight=0)
    model.add("imaginary", 1j * np.outer(b, a.conj()), weight=0)
    design = optimum(link, radar, model)
    assert design.crb == near(optimum(link, radar, point).crb, 2e-7)
    bounds = crbeam.parameter_crbs(radar, model, design.beams())
    assert crbeam.reflection_crb(radar, point, design.beams()) == near(bounds[1:].sum())


def test_a_sector(link, radar, point):
    design = optimum(link, radar, crbeam.Sector(point, width=0.1, points=3))
    worst = max(crbeam.crb(radar, replace(point, angle=angle), design.beams()) for angle in (0.25, 0.3, 0.35))
    assert design.crb == near(worst)


def test_limits_hold_and_have_prices(link, radar, point):
    victim, harvester = crbeam.steering(radar.tx, 0.4).conj(), crbeam.rayleigh_channel(2, 8, 5)
    link.min_sinr = [100, 10, 30]
    link.antenna_power_limit = 0.14
    link.limits = [crbeam.PowerLimit("victim", victim, max=0.5), crbeam.PowerLimit("harvester", harvester, min=3)]
    design = optimum(link, radar, point, min_target_gain=1)
    beams = design.beams()
    assert np.linalg.norm(victim @ beams) ** 2 == near(0.5, 1e-5)
    assert np.linalg.norm(harvester @ beams) ** 2 >= 3 * (1 - 1e-9)
    assert (abs(beams) ** 2).sum(axis=1).max() <= 0.14 * (1 + 1e-9)
    assert crbeam.gain_towards(radar.tx, beams, 0.3) == near(design.target_gain)
    assert design.dual.limit_max[0] > 0


def test_channel_errors(link, radar, point):
    link.min_sinr = 20
    link.channel_error = crbeam.channel_error_radius(1e-4, 8, 0.01)
    design = optimum(link, radar, point)
    worst = crbeam.worst_case(link, design.user_beams, design.probing_beams)
    assert design.worst_sinr == near(worst.sinr, 1e-7)
    assert worst.sinr.min() >= 20 * (1 - 1e-9)
    assert sinr_of(worst.channel, design.beams(), 1e-3) == near(worst.sinr, 1e-7)
    assert np.linalg.norm(worst.channel - link.channel, axis=1) == near([link.channel_error] * 3)


def test_a_reciprocal_radar_mirrors_the_pattern(link, radar, point):
    radar.reciprocal = True
    beams = optimum(link, radar, point).beams()
    gain = np.linalg.norm(crbeam.steering(radar.tx, 0.3) @ beams) ** 2
    assert crbeam.beampattern(radar, beams, [0.3]) == near([gain])
    assert crbeam.beampattern(radar.tx, beams, [-0.3]) == near([gain])


def test_a_band(band, radar, point):
    design = optimum(band, radar, point)
    beams = [carrier.beams() for carrier in design.carriers]
    assert sum(np.linalg.norm(each) ** 2 for each in beams) == near(2, 1e-6)
    for carrier, own in zip(band.carriers, design.carriers, strict=True):
        assert crbeam.sinr(carrier, own.user_beams, own.probing_beams) == near(
            sinr_of(carrier.channel, own.beams(), 1e-3)
        )
    assert crbeam.crb(band, radar, point, beams) == near(design.crb)
    assert [each.shape for each in crbeam.channel_gradient(band, design)] == [(2, 8)] * 3

    stacked = crbeam.Downlink([carrier.channel for carrier in band.carriers], 100, 1e-3)
    assert optimum(replace(band, carriers=stacked), radar, point).crb == design.crb
    models = [crbeam.response_model(radar, point)] * 3
    assert crbeam.crb(band, radar, models, beams) == near(crbeam.crb(radar, point, np.hstack(beams)))


def test_a_network(link, band, network, drone):
    link.min_sinr = 30
    design = optimum(link, network, [drone])
    (covariance,) = crbeam.position_covariance(network, drone, design.beams())
    assert np.trace(covariance) == near(design.crb)
    assert (abs(design.beams()) ** 2).reshape(2, -1).sum(axis=1).max() <= 0.6 * (1 + 1e-9)
    assert crbeam.response(network, [drone]).shape == (8, 8)
    assert len(optimum(band, network, [drone]).carriers) == 3


def test_channels_on_a_map_lose_what_free_space_does(network):
    channel = crbeam.line_of_sight_channel([[30, 40, 0]], network, seed=1)
    assert abs(channel[0, :4]) == near([299792458 / 28e9 / (4 * np.pi * 50)] * 4)


def test_the_reverse_questions_come_back_to_the_scenario(link, radar, point):
    crb = optimum(link, radar, point).crb
    assert crbeam.minimize_power(link, radar, point, crb, allow_probing=True).value == near(1, 1e-5)
    best = crbeam.maximize_sinr(link, radar, point, max_crb=crb, allow_probing=True)
    assert best.value == near(link.min_sinr, 1e-4)
    assert best.design.crb <= crb * (1 + 1e-9)

    sinrs = crbeam.sinr_grid(link, radar, point, points=4, span_db=6)
    curve = crbeam.tradeoff_curve(link, radar, point, sinrs, allow_probing=True)
    assert np.diff(crbeam.to_db([each.sinr for each in curve])) == near([2, 2, 2])
    assert np.all(np.diff([each.design.crb for each in curve]) > 0)


def test_the_classical_problem_and_infeasibility_agree(link, radar, point):
    least = crbeam.minimize_power(link)
    assert least.status == "optimal"
    assert crbeam.verify(link, least).passed()
    starved = crbeam.minimize_crb(replace(link, power_budget=least.power / 2), radar, point)
    assert (starved.status, starved.has_beams()) == ("infeasible", False)
    assert starved.min_power == near(least.power, 1e-6)


def test_the_gradient_matches_differences(link, radar, point):
    gradient = crbeam.channel_gradient(link, optimum(link, radar, point, tolerance=1e-10))
    step = 1e-4 * crbeam.rayleigh_channel(3, 8, 9)
    up, down = (optimum(replace(link, channel=link.channel + s), radar, point, tolerance=1e-10) for s in (step, -step))
    assert (up.crb - down.crb) / 2 == near(np.vdot(gradient, step).real, 1e-3)


def test_verify_finds_beams_that_were_changed(link, radar, point):
    design = crbeam.minimize_crb(link, radar, point)
    design.user_beams[:, 1] *= 0.9
    verification = crbeam.verify(link, radar, point, design)
    assert not verification
    assert verification.failures[0] in verification.summary()


def test_a_solver_starts_from_its_last_solution(link, radar, point):
    solver = crbeam.Solver()
    cold = solver.solve(link, radar, point)
    assert solver.solve(link, radar, point).iterations < cold.iterations
    solver.reset()
    assert solver.solve(link, radar, point).iterations == cold.iterations


@pytest.mark.parametrize("method", ["dual_newton", "reduced_sdp"])
def test_a_method_goes_by_its_name(link, radar, point, method):
    assert crbeam.minimize_crb(link, radar, point, method=method, allow_probing=True).method == method


def test_units():
    assert (crbeam.from_db(20), crbeam.to_db(100), crbeam.from_dbm(30), crbeam.to_dbm(1)) == (100, 20, 1, 30)
    assert crbeam.from_degrees([[180, 90, 0]]).tolist() == [[np.pi, np.pi / 2, 0]]
    assert crbeam.to_degrees(np.pi) == 180
