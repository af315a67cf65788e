import numpy as np
import pytest

import crbeam

ANTENNAS = 8


@pytest.fixture
def link():
    return crbeam.Downlink(crbeam.rayleigh_channel(3, ANTENNAS, 1), crbeam.from_db(25), 1e-3, 1.0)


@pytest.fixture
def radar():
    return crbeam.Radar(crbeam.Array.ula(ANTENNAS), crbeam.Array.ula(10), 30, 1e-3, frequency=28e9)


@pytest.fixture
def point():
    return crbeam.PointTarget(angle=0.3, reflection=0.06 - 0.08j)


@pytest.fixture
def band(radar):
    frequencies = [27.9e9, 28e9, 28.1e9]
    channels = crbeam.rician_channel([-0.6, 0.9], radar, 2.0, 1, frequencies, delay_spread=1e-8)
    return crbeam.Wideband([crbeam.Downlink(each, 100, 1e-3) for each in channels], frequencies, power_budget=2.0)


@pytest.fixture
def network():
    array = crbeam.Array.ula(ANTENNAS // 2)
    stations = [crbeam.Station(array.facing(0.8), [0, 0, 0], 0.6), crbeam.Station(array.facing(2.3), [100, 0, 0], 0.6)]
    return crbeam.Network(stations, stations, frame_length=30, noise_power=1e-3, frequency=28e9)


@pytest.fixture
def drone():
    return crbeam.Scatterer([40, 60, 0], np.array([[1, 0.5j], [-0.5, 0.8]]), known=[False, False, True])
