"""The functions that design beams. Each releases the GIL while it solves, and raises InvalidInput for a bad field."""

from __future__ import annotations

import threading
from typing import TYPE_CHECKING, cast, overload

from numpy.typing import ArrayLike

from ._native import call, call_with, new_solver
from ._record import Reals
from ._results import Design, Threshold, TradeoffPoint
from ._scenario import Link, Links, Options, Sensor, Target

if TYPE_CHECKING:
    from typing_extensions import Unpack


def minimize_crb(link: Links, radar: Sensor, target: Target, **options: Unpack[Options]) -> Design:
    """The beams with the least CRB that give every user its SINR within the limits, and a checked lower bound.

    `link` is a Downlink or a Wideband, and `radar` a Radar or a Network, whose target is a list of Scatterer. The
    keywords are those of `Options`. Whatever the mathematics decides, infeasibility included, is the design's status.

    A channel of shape (..., K, Nt), or a list of links, is a batch. It is solved on all cores, and each field of the
    design gains the leading axes.
    """
    design: Design = call("minimize_crb", link, radar, target, options)
    return design


@overload
def minimize_power(link: Links, **options: Unpack[Options]) -> Design: ...
@overload
def minimize_power(
    link: Links, radar: Sensor, target: Target, max_crb: float, **options: Unpack[Options]
) -> Threshold: ...
def minimize_power(
    link: Links,
    radar: Sensor | None = None,
    target: Target | None = None,
    max_crb: float | None = None,
    **options: Unpack[Options],
) -> Design | Threshold:
    """The least total power at which every constraint holds; the link's budget is not read. It takes a batch.

    With a radar, a target and `max_crb` the CRB must be at most that, and the answer is a Threshold. With only a link
    it is the classical problem, and the answer is a Design with `power` and `power_lower_bound`.
    """
    if radar is None and target is None and max_crb is None:
        return cast(Design, call("minimize_power", link, options))
    return cast(Threshold, call("minimize_power", link, radar, target, max_crb, options))


def maximize_sinr(link: Links, radar: Sensor, target: Target, max_crb: float, **options: Unpack[Options]) -> Threshold:
    """The best linear SINR that all users can have while the CRB is at most `max_crb`. It takes a batch."""
    return cast(Threshold, call("maximize_sinr", link, radar, target, max_crb, options))


def tradeoff_curve(
    link: Link, radar: Sensor, target: Target, sinrs: ArrayLike, **options: Unpack[Options]
) -> list[TradeoffPoint]:
    """A design for each common linear SINR target in `sinrs`, each started from the one before."""
    return cast(list[TradeoffPoint], call("tradeoff_curve", link, radar, target, sinrs, options))


def sinr_grid(
    link: Link, radar: Sensor, target: Target, points: int = 41, span_db: float = 40.0, **options: Unpack[Options]
) -> Reals:
    """Linear targets for `tradeoff_curve`: even in dB, over the `span_db` below the best SINR that the power allows."""
    return cast(Reals, call("sinr_grid", link, radar, target, points, span_db, options))


class Solver:
    """For a loop over slowly changing scenarios. It keeps its workspace, and starts from its last solution.

    Threads that share one take turns. A pickled one starts afresh.
    """

    def __init__(self) -> None:
        self._native = new_solver()
        self._lock = threading.Lock()

    def solve(self, link: Link, radar: Sensor, target: Target, **options: Unpack[Options]) -> Design:
        """As `minimize_crb`, for one link or band."""
        with self._lock:
            design: Design = call_with(self._native, "minimize_crb", link, radar, target, options)
        return design

    def reset(self) -> None:
        """Makes the next solve start afresh."""
        with self._lock:
            call_with(self._native, "reset")

    def __reduce__(self) -> tuple[type[Solver], tuple[()]]:
        return type(self), ()

    def __repr__(self) -> str:
        return "Solver()"
