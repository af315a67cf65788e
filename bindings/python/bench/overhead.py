"""overhead.py NATIVE: what a Python call and a batch cost beside cold calls in C++, at 16 antennas and 4 users.

NATIVE is native.cpp as a shared library. `./dev bindings bench` builds it and runs this. Use an idle machine.
"""

import ctypes
import sys
import time

import numpy as np

import crbeam

USERS, ANTENNAS, ITEMS, ROUNDS = 4, 16, 4000, 9

channels = np.array([crbeam.rayleigh_channel(USERS, ANTENNAS, seed) for seed in range(ITEMS)])
radar = crbeam.Radar(crbeam.Array.ula(ANTENNAS), crbeam.Array.ula(20), frame_length=30, noise_power=1e-3)
target = crbeam.PointTarget(angle=0.2, reflection=1)
links = [crbeam.Downlink(channel, 100.0, 1e-3, 1.0) for channel in channels]
stack = crbeam.Downlink(channels, 100.0, 1e-3, 1.0)
native = ctypes.CDLL(sys.argv[1])


def in_cpp():
    seconds, crbs = np.empty(ITEMS), np.empty(ITEMS)
    native.solve_each(channels.ctypes, ITEMS, USERS, ANTENNAS, seconds.ctypes, crbs.ctypes)
    return seconds.sum(), crbs


def timed(solve):
    start = time.perf_counter()
    crbs = solve()
    return time.perf_counter() - start, crbs


ways = {
    "cold calls in C++, -O3 -march=native": in_cpp,
    "calls from Python": lambda: timed(lambda: [crbeam.minimize_crb(link, radar, target).crb for link in links]),
    "a batch on one thread": lambda: timed(lambda: crbeam.minimize_crb(stack, radar, target, threads=1).crb),
    "a batch on two threads": lambda: timed(lambda: crbeam.minimize_crb(stack, radar, target, threads=2).crb),
}
# The ways take turns, so that a slow spell of the machine meets them all.
rounds = [[way() for way in ways.values()] for _ in range(ROUNDS)]
for _, crbs in rounds[0]:
    np.testing.assert_allclose(crbs, rounds[0][0][1], rtol=2e-7)
micros = np.median([[1e6 * seconds / ITEMS for seconds, _ in each] for each in rounds], axis=0)

print(f"\n{ANTENNAS} antennas, {USERS} users at 20 dB, {ITEMS} channels, the {crbeam.instruction_set} module\n")
print("| way | µs a design |\n| --- | --- |")
for name, cost in zip(ways, micros, strict=True):
    print(f"| {name} | {cost:.1f} |")
print(
    f"\nA call costs {micros[1] - micros[0]:.1f} µs over C++. A batch on one thread takes {micros[2] / micros[0]:.2f}"
)
print(f"of C++'s time, and two threads are {micros[2] / micros[3]:.2f} times as fast as one.")
