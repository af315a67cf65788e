"""Tunes the phases of a reconfigurable surface (RIS) by `channel_gradient`.

The surface helps the users, who then need less of the power, and so the radar's CRB falls.
"""

import numpy as np
from numpy.typing import NDArray

import crbeam

USERS, ANTENNAS, ELEMENTS = 4, 16, 64
STEPS = 40

direct = 0.1 * crbeam.rayleigh_channel(USERS, ANTENNAS, seed=1)
to_surface = 0.1 * crbeam.rayleigh_channel(ELEMENTS, ANTENNAS, seed=2)
from_surface = 0.1 * crbeam.rayleigh_channel(USERS, ELEMENTS, seed=3)
radar = crbeam.Radar(crbeam.Array.ula(ANTENNAS), crbeam.Array.ula(20), frame_length=30, noise_power=1e-3)
target = crbeam.PointTarget(angle=0.2, reflection=0.01)
solver = crbeam.Solver()


def evaluate(phases: NDArray[np.float64]) -> tuple[float, NDArray[np.float64]]:
    """The optimal CRB, and its derivative by each phase."""
    turns = np.exp(1j * phases)
    link = crbeam.Downlink(direct + (from_surface * turns) @ to_surface, crbeam.from_db(16), 1e-3, 1.0)
    design = solver.solve(link, radar, target, allow_probing=True)
    if not design.has_beams():
        return np.inf, np.zeros(ELEMENTS)
    gradient = crbeam.channel_gradient(link, design)
    # Phase n moves the channel by j turns[n] outer(from_surface[:, n], to_surface[n]).
    return design.crb, (1j * turns * np.einsum("ki,kn,ni->n", gradient.conj(), from_surface, to_surface)).real


phases = np.zeros(ELEMENTS)
crb, slope = evaluate(phases)
first_crb, radians = crb, 0.5
for _ in range(STEPS):
    trial = phases - radians * slope / np.abs(slope).max()
    trial_crb, trial_slope = evaluate(trial)
    if trial_crb < crb:
        phases, crb, slope = trial, trial_crb, trial_slope
    else:
        radians /= 2
print(f"the CRB fell from {first_crb:.3e} to {crb:.3e} rad^2, by {crbeam.to_db(first_crb / crb):.2f} dB")
