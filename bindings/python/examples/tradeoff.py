"""The paper's trade-off: how the CRB of a point target's angle rises with the users' SINR. Writes tradeoff.png."""

import math

from matplotlib import pyplot

import crbeam

radar = crbeam.Radar(crbeam.Array.ula(16), crbeam.Array.ula(20), frame_length=30, noise_power=crbeam.from_dbm(0))
target = crbeam.PointTarget(angle=0, reflection=0.01)

for users in 1, 6, 12:
    channel = crbeam.rayleigh_channel(users, 16, seed=1)
    link = crbeam.Downlink(channel, noise_power=crbeam.from_dbm(0), power_budget=crbeam.from_dbm(30))
    sinrs = crbeam.sinr_grid(link, radar, target, points=81, span_db=20)
    curve = crbeam.tradeoff_curve(link, radar, target, sinrs, allow_probing=True)
    crbeam.plot_tradeoff(curve, label=f"K = {users}").legend()
    for point in curve[::40]:
        degrees = crbeam.to_degrees(math.sqrt(point.design.crb))
        print(f"K = {users:2} at {crbeam.to_db(point.sinr):4.1f} dB: root-CRB {degrees:.4f} deg, {point.design.status}")

pyplot.savefig("tradeoff.png")
