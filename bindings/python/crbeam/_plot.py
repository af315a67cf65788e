"""Two plots. They need matplotlib, which the extra `plot` installs."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ._errors import InvalidInput
from ._evaluation import beampattern
from ._helpers import from_degrees, to_db, to_degrees
from ._results import Design, TradeoffPoint
from ._scenario import Array, Radar

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DEPTH_DB = 60  # A null is infinitely deep, and would leave the lobes no room.


def _axes(given: Axes | None) -> Axes:
    if given is not None:
        return given
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError('plots need matplotlib: in crbeam\'s checkout, run pip install ".[plot]"') from error
    return pyplot.gca()


def plot_beampattern(
    radar: Radar | Array,
    beams: Design | ArrayLike,
    angles: ArrayLike | None = None,
    *,
    frequency: float | None = None,
    ax: Axes | None = None,
    **style: Any,
) -> Axes:
    """Plots the power that a design or its beams radiate, in dB over degrees, on `ax` or the current axes.

    `angles` are in radians, from -90 to 90 degrees by default. Of a band, give one of the design's `carriers` and its
    `frequency`. Other keywords go to matplotlib's `plot`.
    """
    if isinstance(beams, Design):
        beams = beams.beams()
        if beams.size == 0:
            raise InvalidInput("the design has no beams to plot; those of a band are in its carriers")
    if angles is None:
        angles = from_degrees(np.linspace(-90, 90, 721))
    gains = to_db(beampattern(radar, beams, angles, frequency=frequency))
    ax = _axes(ax)
    ax.plot(to_degrees(angles), np.maximum(gains, np.max(gains) - _DEPTH_DB), **style)
    ax.set(xlabel="angle (degrees)", ylabel="gain (dB over the power unit)")
    ax.grid(True)
    return ax


def plot_tradeoff(curve: Sequence[TradeoffPoint], *, ax: Axes | None = None, **style: Any) -> Axes:
    """Plots the CRB of a `tradeoff_curve` over the SINR in dB, on `ax` or the current axes.

    An infeasible point leaves a gap. Other keywords go to matplotlib's `plot`.
    """
    ax = _axes(ax)
    ax.semilogy(to_db([point.sinr for point in curve]), [point.design.crb for point in curve], **style)
    ax.set(xlabel="SINR target (dB)", ylabel="CRB")
    ax.grid(True, which="both")
    return ax
