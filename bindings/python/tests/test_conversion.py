"""What the package takes, what it refuses, and what it gives back."""

import copy
import gc
import pickle
import re
import sys
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

import crbeam

WHOLE = np.array([[1, 0, 1, 1, 0, 0, 1, 0], [0, 1, 1, 0, 0, 1, 0, 0]])


def misaligned(array):
    moved = np.zeros(array.nbytes + 1, np.uint8)[1:].view(array.dtype).reshape(array.shape)
    moved[...] = array
    return moved


@pytest.mark.parametrize("dtype", [*"?bBhiqQefdgFDGO", ">f8", ">c16"])
def test_any_dtype(link, radar, point, dtype):
    wanted = crbeam.minimize_crb(replace(link, channel=WHOLE + 0j, min_sinr=1.0), radar, point)
    link = replace(link, channel=WHOLE.astype(dtype), min_sinr=np.ones(2, dtype), power_budget=np.ones(1, dtype)[0])
    assert np.array_equal(crbeam.minimize_crb(link, radar, point).user_beams, wanted.user_beams)


@pytest.mark.parametrize(
    "layout",
    [
        np.asfortranarray,
        np.ndarray.tolist,
        misaligned,
        lambda H: tuple(H),
        lambda H: np.repeat(H, 2, axis=1)[:, ::2],
        lambda H: H[::-1, ::-1].copy()[::-1, ::-1],
        lambda H: np.broadcast_to(H, H.shape),
    ],
)
def test_any_order_or_stride(link, radar, point, layout):
    wanted = crbeam.minimize_crb(link, radar, point)
    design = crbeam.minimize_crb(replace(link, channel=layout(link.channel)), radar, point)
    assert np.array_equal(design.user_beams, wanted.user_beams)


def test_short_forms(link, radar, point):
    one_user = crbeam.minimize_crb(replace(link, channel=link.channel[0], power_budget=Fraction(1)), radar, point)
    assert one_user.user_beams.shape == (8, 1)
    assert crbeam.crb(radar, point, one_user.user_beams[:, 0]) == pytest.approx(one_user.crb, rel=1e-12, abs=0)
    assert crbeam.minimize_crb(replace(link, channel=np.zeros((0, 8))), radar, point).probing_beams.shape[0] == 8
    as_dict = crbeam.minimize_crb(link, radar, {"angle": point.angle, "reflection": point.reflection})
    assert as_dict.crb == crbeam.minimize_crb(link, radar, point).crb
    assert crbeam.Array.from_positions([-0.25, 0.25]).positions.tolist() == crbeam.Array.ula(2).positions.tolist()
    assert crbeam.Array.planar(3, 2).size() == 6


@pytest.mark.parametrize(
    ("part", "change", "words"),
    [
        ("link", {"power_budget": -1}, "link.power_budget is -1"),
        ("link", {"channel": None}, "link.channel is not set"),
        ("link", {"min_sinr": [1]}, "link.min_sinr has 1"),
        ("link", {"min_sinr": np.ones((3, 3))}, "link.min_sinr is an array of shape (3, 3)"),
        ("link", {"noise_power": 1j}, "link.noise_power is complex"),
        ("link", {"power_budget": [1, 2]}, "link.power_budget is a list of 2; it must be one number"),
        ("link", {"power_budget": "1"}, "link.power_budget is of type str"),
        ("link", {"power_budget": 10**400}, "link.power_budget is of type int"),
        ("link", {"channel": [[1, 2], [3]]}, "link.channel is a list of 2; it must be a matrix"),
        ("link", {"limits": [crbeam.PowerLimit(max=[])]}, "link.limits[0].max"),
        ("link", {"limits": [None]}, "link.limits[0] is not set"),
        ("link", {"limits": [{"maxx": 1}]}, "link.limits[0] has no field 'maxx'"),
        ("radar", {"frame_length": 2.5}, "radar.frame_length is 2.5; it must be a whole number"),
        ("radar", {"frame_length": np.nan}, "radar.frame_length is nan"),
        ("radar", {"frame_length": 1e30}, "radar.frame_length is 1e+30"),
        ("radar", {"tx": 8}, "radar.tx is of type int; it must be one Array"),
        ("radar", {"tx": crbeam.Array(np.ones((8, 4)))}, "radar.tx: the array's positions have 4 columns"),
        ("radar", {"reciprocal": 2}, "radar.reciprocal is 2; it must be true or false"),
        ("target", {"angle": 30}, "target.angle is 30"),
    ],
)
def test_a_bad_field_is_named(link, radar, point, part, change, words):
    parts = {"link": link, "radar": radar, "target": point}
    parts[part] = replace(parts[part], **change)
    with pytest.raises(ValueError, match=re.escape(words)):
        crbeam.minimize_crb(**parts)


def test_bad_arguments_are_named(link, radar, point, network, drone):
    for words, call in {
        "options has no field 'allow_probin'": lambda: crbeam.minimize_crb(link, radar, point, allow_probin=True),
        "must be one of automatic, closed_form": lambda: crbeam.minimize_crb(link, radar, point, method="fast"),
        "link is of type Radar": lambda: crbeam.minimize_crb(radar, link, point),
        "target is the class ExtendedTarget": lambda: crbeam.minimize_crb(link, radar, crbeam.ExtendedTarget),
        "scatterers is of type PointTarget": lambda: crbeam.minimize_crb(link, network, point),
        "scatterers.position is a list of 2": lambda: crbeam.minimize_crb(
            link, network, replace(drone, position=[1, 2])
        ),
        "max_crb is not set": lambda: crbeam.minimize_power(link, radar, point),
        "there is no band": lambda: crbeam.minimize_crb(link, radar, [crbeam.response_model(radar, point)]),
        "needs a network": lambda: crbeam.position_covariance(radar, point, np.eye(8)),
        "there are 2 arguments": lambda: crbeam.crb(radar, point),
    }.items():
        with pytest.raises(crbeam.InvalidInput, match=re.escape(words)):
            call()
    with pytest.raises(AttributeError, match="power_budgt"):
        link.power_budgt = 1


def test_scenarios_and_results_pickle(band, network, drone):
    design = crbeam.minimize_crb(band, network, [drone], allow_probing=True)
    for duplicate in lambda parts: pickle.loads(pickle.dumps(parts)), copy.deepcopy:
        *scenario, again, solver = duplicate((band, network, [drone], design, crbeam.Solver()))
        assert crbeam.verify(*scenario, again, allow_probing=True)
        assert solver.solve(*scenario, allow_probing=True).crb == again.crb == design.crb


def test_reprs_are_short_and_say_what_matters(link, radar, point):
    assert repr(link) == "Downlink(channel=<3 x 8 complex128>, min_sinr=316.228, noise_power=0.001, power_budget=1)"
    assert repr(point) == "PointTarget(angle=0.3, reflection=(0.06-0.08j))"
    design = crbeam.minimize_crb(link, radar, point)
    assert repr(design).startswith(f"Design(status='optimal', user_beams=<8 x 3 complex128>, crb={design.crb:.6g}")


def test_calls_leak_no_objects(link, radar, point):
    def work():
        crbeam.minimize_crb(link, radar, point).summary()
        crbeam.minimize_crb([link, replace(link, min_sinr=[1e9] * 3)], radar, point, threads=1).item(1)
        with pytest.raises(crbeam.InvalidInput):
            crbeam.minimize_crb(link, radar, point, tolerance=[1])

    def blocks_after(count):
        for _ in range(count):
            work()
        gc.collect()
        return sys.getallocatedblocks()

    references = sys.getrefcount(link.channel)
    before = blocks_after(100)
    assert blocks_after(500) - before < 250
    references -= sys.getrefcount(link.channel)  # Not inside the assert, where pytest holds one more.
    assert references == 0
