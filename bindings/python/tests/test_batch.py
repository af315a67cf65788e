"""Many designs in one call."""

import dataclasses
import signal
import subprocess
import sys
import threading
from dataclasses import replace

import numpy as np
import pytest

import crbeam


@pytest.fixture
def stack(link):
    """2 x 3 channels, of which the one at (1, 0) is too weak."""
    channels = np.array([crbeam.rayleigh_channel(3, 8, seed) for seed in range(6)]).reshape(2, 3, 3, 8)
    channels[1, 0] *= 1e-3
    return replace(link, channel=channels, min_sinr=100)


def assert_same(one, other):
    if dataclasses.is_dataclass(one):
        for field in dataclasses.fields(one):
            assert_same(getattr(one, field.name), getattr(other, field.name))
    elif isinstance(one, list):
        for pair in zip(one, other, strict=True):
            assert_same(*pair)
    elif np.size(one) or np.size(other):
        np.testing.assert_array_equal(one, other, strict=True)


@pytest.mark.parametrize("threads", [1, 2, 5])
@pytest.mark.parametrize("target", [crbeam.PointTarget(0.3, 0.1), crbeam.ExtendedTarget()])
def test_each_item_is_the_single_calls_design(stack, radar, target, threads):
    batch = crbeam.minimize_crb(stack, radar, target, allow_probing=True, threads=threads)
    assert (batch.status == "optimal").tolist() == [[True, True, True], [False, True, True]]
    assert (batch.crb.shape, batch.user_beams.shape, batch.sinr.shape) == ((2, 3), (2, 3, 8, 3), (2, 3, 3))
    assert batch.status[1, 0] == "infeasible"
    assert np.isnan(batch.user_beams[1, 0]).all()
    for index in np.ndindex(2, 3):
        single = crbeam.minimize_crb(replace(stack, channel=stack.channel[index]), radar, target, allow_probing=True)
        assert_same(batch.item(*index), single)
        assert batch.has_beams()[index] == single.has_beams()
        if single.has_beams():
            assert np.array_equal(batch.user_beams[index], single.user_beams)
            np.testing.assert_allclose(batch.covariance()[index], single.covariance())
    assert repr(batch) == "<batch of 2 x 3 designs: 1 infeasible, 5 optimal>"


def test_fewer_probing_beams_are_padded_with_zeros(link, radar, point):
    links = [replace(link, channel=link.channel[:users]) for users in (0, 3)]
    batch = crbeam.minimize_crb(links, radar, point)
    assert batch.probing_beams.shape[-1] > 0
    assert not batch.probing_beams[1].any()
    assert batch.item(-1).probing_beams.shape == (8, 0)


def test_shapes_hold_when_nothing_is_solved(stack, radar, point):
    assert crbeam.minimize_crb(replace(stack, min_sinr=1e12), radar, point).user_beams.shape == (2, 3, 8, 3)
    assert crbeam.minimize_crb(replace(stack, channel=np.zeros((0, 3, 8))), radar, point).crb.shape == (0,)


def test_bands_and_the_other_questions_make_batches_too(band, stack, radar, point):
    bands = [band, replace(band, power_budget=1e-9)]
    batch = crbeam.minimize_crb(bands, radar, point, allow_probing=True)
    assert batch.status.tolist() == ["optimal", "infeasible"]
    assert batch.carriers[2].user_beams.shape == (2, 8, 2)
    assert all(crbeam.verify(bands[i], radar, point, batch.item(i), allow_probing=True) for i in range(2))

    last = replace(stack, channel=stack.channel[1, 2])
    assert crbeam.minimize_power(stack).power[1, 2] == crbeam.minimize_power(last).power
    best = crbeam.maximize_sinr(stack, radar, point, np.inf, tolerance=1e-4)
    assert best.value[1, 2] == crbeam.maximize_sinr(last, radar, point, np.inf, tolerance=1e-4).value


def test_the_first_bad_item_is_named(stack, radar, point):
    stack.channel[1, 1:, 0, 0] = np.nan
    with pytest.raises(ValueError, match=r"batch item \(1, 1\): link.channel"):
        crbeam.minimize_crb(stack, radar, point, threads=3)
    with pytest.raises(ValueError, match="this function takes one link"):
        crbeam.tradeoff_curve(stack, radar, point, [1])


def test_progress(stack, radar, point, capsys):
    reports = []
    crbeam.minimize_crb(stack, radar, point, progress=lambda *report: reports.append(report))
    assert reports[-1] == (6, 6)
    assert capsys.readouterr().err == ""
    crbeam.minimize_crb(stack, radar, point, progress=True)
    assert capsys.readouterr().err.endswith("#] 6/6\n")


def test_other_threads_run_during_a_batch_and_an_exception_stops_it(link, radar, point):
    """Between two reports the batch runs no Python, so only a released GIL lets the counter move."""
    ticks, seen, stop = [0], [], threading.Event()

    def count():
        while not stop.wait(1e-3):
            ticks[0] += 1

    def watch(done, total):
        seen.append(ticks[0])
        if len(seen) == 3:
            raise TimeoutError

    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    counter = threading.Thread(target=count)
    counter.start()
    try:
        with pytest.raises(TimeoutError):
            crbeam.minimize_crb([link] * 10_000, radar, point, method="full_sdp", threads=1, progress=watch)
    finally:
        stop.set()
        counter.join()
        sys.setswitchinterval(interval)
    assert seen[2] > seen[0]


def test_ctrl_c_stops_a_batch():
    """The callback is a builtin, which never looks for signals itself. Unstopped, the batch takes many minutes."""
    script = """
import signal, numpy as np, crbeam
signal.signal(signal.SIGINT, signal.default_int_handler)
link = crbeam.Downlink(np.tile(crbeam.rayleigh_channel(4, 16, 1), (50000, 1, 1)), 100, 1e-3, 1)
radar = crbeam.Radar(crbeam.Array.ula(16), crbeam.Array.ula(20), 30, 1e-3)
crbeam.minimize_crb(link, radar, crbeam.PointTarget(0.3, 1), method="full_sdp", threads=2, progress=print)
"""
    command = [sys.executable, "-u", "-c", script]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as child:
        try:
            assert child.stdout.readline().endswith(" 50000\n")
            child.send_signal(signal.SIGINT)
            assert "KeyboardInterrupt" in child.communicate(timeout=60)[1]
        finally:
            child.kill()


def test_a_sweep_spreads_over_a_dask_cluster(stack, radar, point):
    from distributed import Client, LocalCluster

    sweep = [replace(stack, min_sinr=crbeam.from_db(level)) for level in (10, 20, 25)]
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster, Client(cluster) as client:
        batches = client.gather(client.map(crbeam.minimize_crb, sweep, radar=radar, target=point, threads=1))
    for link, batch in zip(sweep, batches, strict=True):
        assert_same(batch, crbeam.minimize_crb(link, radar, point))
