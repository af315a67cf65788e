"""crbeam beside the paper's relaxations in CVXPY, with Clarabel and with SCS at their default settings.

The relaxations are scaled as a careful user would: unit power, unit channels, and Fisher forms of norm one.
"""

import time
import warnings

import cvxpy as cp
import numpy as np

import crbeam

SIZES = [(8, 2), (16, 4)]
CHANNELS = 3
SINR, NOISE, RECEIVERS, FRAME, ANGLE = 10**1.5, 1e-3, 20, 30, 0.2


def link_constraints(H, streams):
    users, antennas = H.shape
    W = [cp.Variable((antennas, antennas), hermitian=True) for _ in range(streams)]
    R = sum(W)
    constraints = [each >> 0 for each in W] + [cp.real(cp.trace(R)) <= 1]
    for k in range(users):
        strength = np.linalg.norm(H[k])
        row = H[k] / strength
        constraints.append(cp.real(row @ ((1 + 1 / SINR) * W[k] - R) @ row.conj()) >= NOISE / strength**2)
    return W, R, constraints


def point_relaxation(H, radar):
    """The problem, its covariances, and the CRB that its value stands for."""
    W, R, constraints = link_constraints(H, len(H) + 1)
    a, b = crbeam.steering(radar.tx, ANGLE), crbeam.steering(radar.rx, ANGLE)
    da, db = crbeam.steering_derivative(radar.tx, ANGLE), crbeam.steering_derivative(radar.rx, ANGLE)
    A, dA = np.outer(b, a.conj()), np.outer(db, a.conj()) + np.outer(b, da.conj())
    scale = np.linalg.norm(dA, 2)
    A, dA = A / np.linalg.norm(A, 2), dA / scale
    schur = cp.Variable((2, 2), hermitian=True)
    constraints += [
        schur >> 0,
        schur[0, 1] == cp.trace(dA.conj().T @ A @ R),
        cp.real(schur[1, 1]) == cp.real(cp.trace(A.conj().T @ A @ R)),
    ]
    information = cp.real(cp.trace(dA.conj().T @ dA @ R) - schur[0, 0])
    return cp.Problem(cp.Maximize(information), constraints), W, lambda value: NOISE / (2 * FRAME * scale**2 * value)


def extended_relaxation(H, radar):
    W, R, constraints = link_constraints(H, len(H) + 1)
    n = H.shape[1]
    pair = cp.Variable((2 * n, 2 * n), hermitian=True)
    constraints += [pair >> 0, pair[:n, :n] == n * R, pair[:n, n:] == np.eye(n)]
    objective = cp.Minimize(cp.real(cp.trace(pair[n:, n:])) / n)
    return cp.Problem(objective, constraints), W, lambda value: NOISE * RECEIVERS / FRAME * n**2 * value


def by_cvxpy(H, radar, relaxation, solver, optimum):
    """Seconds in all and in the solver, the CRB's error, and the share of its SINR that the worst user misses."""
    start = time.perf_counter()
    problem, W, crb_of = relaxation(H, radar)
    problem.solve(solver=solver)
    seconds = time.perf_counter() - start
    heard = np.array([np.einsum("ki,ij,kj->k", H, each.value, H.conj()).real for each in W])
    sinr = heard.diagonal() / (heard.sum(axis=0) - heard.diagonal() + NOISE)
    return seconds, problem.solver_stats.solve_time, abs(crb_of(problem.value) / optimum - 1), 1 - sinr.min() / SINR


def by_crbeam(H, radar, target):
    """The same figures, with the proven gap for the error; and the CRB."""
    link = crbeam.Downlink(H, SINR, NOISE, 1.0)
    times = []
    for _ in range(50):
        start = time.perf_counter()
        design = crbeam.minimize_crb(link, radar, target, allow_probing=True)
        times.append(time.perf_counter() - start)
    return (np.median(times), np.median(times), design.gap(), 1 - design.sinr.min() / SINR), design.crb


def main():
    warnings.filterwarnings("ignore", message="Solution may be inaccurate")  # The table says by how much.
    print(f"\nMedian times and worst errors over {CHANNELS} Rayleigh channels at 15 dB; CVXPY {cp.__version__}\n")
    print("| target | Nt x K | solver | ms | ms in the solver | CRB error | SINR missed |\n" + "| --- " * 7 + "|")
    kinds = [
        ("point", crbeam.PointTarget(ANGLE, 1), point_relaxation),
        ("extended", crbeam.ExtendedTarget(), extended_relaxation),
    ]
    for kind, target, relaxation in kinds:
        for antennas, users in SIZES:
            radar = crbeam.Radar(crbeam.Array.ula(antennas), crbeam.Array.ula(RECEIVERS), FRAME, NOISE)
            rows = {"crbeam": [], "CLARABEL": [], "SCS": []}
            for seed in range(CHANNELS):
                H = crbeam.rayleigh_channel(users, antennas, seed)
                figures, optimum = by_crbeam(H, radar, target)
                rows["crbeam"].append(figures)
                for solver in "CLARABEL", "SCS":
                    rows[solver].append(by_cvxpy(H, radar, relaxation, solver, optimum))
            for solver, figures in rows.items():
                total, inner = 1e3 * np.median(figures, axis=0)[:2]
                error, missed = np.maximum(np.max(figures, axis=0)[2:], 0)
                cells = f"{total:.4g} | {inner:.4g} | {error:.0e} | {missed:.0e}"
                print(f"| {kind} | {antennas} x {users} | {solver} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
