"""What the functions return. Figures that do not apply are NaN or empty.

In a batch each field gains the batch's axes in front, which is why a `float` is declared as `float | Any`.
"""

import operator
from dataclasses import dataclass, field
from typing import Any, cast

import numpy as np

from ._native import call
from ._record import Complexes, Reals, Record


@dataclass(slots=True, eq=False, repr=False)
class DualPoint(Record):
    """The certificate behind a design's lower bound, which `verify` checks.

    Attributes:
        sinr: Per user: the CRB's rise per unit of that user's noise power.
        power: The CRB's fall per unit of power budget.
        antenna_power: Per antenna: the CRB's fall per unit of its limit.
        target_gain: Per direction: the CRB's rise per unit of its floor.
        combiners: Per case, a square matrix over the parameters. Only a sector has several cases.
        case_weights: Per case: where in a sector the worst CRB lies.
        basis: With `root` and `root_outside`, the plane under an extended target's CRB.
        limit_max: Per entry of the link's limits: the CRB's fall per unit of its max.
        limit_min: Its rise per unit of the min.
        station_power: Per transmitter: the CRB's fall per unit of its limit.
        channel_errors: Per user: the mixture of errors at which its constraint binds.
    """

    sinr: Reals
    power: float | Any
    antenna_power: Reals
    target_gain: Reals
    combiners: list[Reals]
    case_weights: Reals
    basis: Complexes
    root: Complexes
    root_outside: float | Any
    limit_max: Reals
    limit_min: Reals
    station_power: Reals
    channel_errors: list[Complexes]


@dataclass(slots=True, eq=False, repr=False)
class Design(Record):
    """Beams, what they achieve, and how far from the optimum they can be.

    Attributes:
        status: "optimal", "feasible", "infeasible", "unidentifiable", "limit_reached" or "numerical_failure".
        reason: Why it is not optimal, in a sentence.
        user_beams: Nt x K, in the square root of the power unit. In a batch, NaN for an item that has none.
        probing_beams: Nt x as few as are needed. In a batch, padded with zero columns.
        crb: Of the beams: rad^2 for an angle, m^2 for a position, the mean squared error for an extended target.
        crb_lower_bound: No beams that are allowed reach a lower CRB.
        min_power: When infeasible, the budget that would do; infinity if none.
        sinr: Per user, linear.
        sinr_cost: Per user: the per cent that the CRB rises when its SINR target rises by one per cent.
        power: Radiated in all.
        target_gain: The power towards the target; the least over several.
        crb_with_probing: Set where probing was not allowed and would do better.
        target_in_null: A target gets under a tenth of an isotropic transmitter's gain.
        frame_too_short: There are more beams than snapshots.
        dual: The multipliers and the rest of the certificate.
        method: What gave the beams.
        iterations: The steps of all methods tried.
        worst_sinr: Per user, with channel errors: the least SINR within its radius.
        power_lower_bound: Of `minimize_power` without a radar: no beams need less.
        carriers: Of a band: a Design for each carrier, with its beams and its users' fields.
    """

    status: str | Any
    reason: str | Any
    user_beams: Complexes
    probing_beams: Complexes
    crb: float | Any
    crb_lower_bound: float | Any
    min_power: float | Any
    sinr: Reals
    sinr_cost: Reals = field(repr=False)
    power: float | Any
    target_gain: float | Any = field(repr=False)
    crb_with_probing: float | Any = field(repr=False)
    target_in_null: bool | Any = field(repr=False)
    frame_too_short: bool | Any = field(repr=False)
    dual: DualPoint = field(repr=False)
    method: str | Any = field(repr=False)
    iterations: int | Any = field(repr=False)
    worst_sinr: Reals
    power_lower_bound: float | Any
    carriers: list["Design"]

    def has_beams(self) -> bool | Any:
        """Whether there are beams. They always meet every constraint."""
        return call("has_beams", self)

    def probing_would_help(self) -> bool | Any:
        """Whether `crb_with_probing` holds a lower CRB."""
        return call("probing_would_help", self)

    def gap(self) -> float | Any:
        """(crb - crb_lower_bound) / crb"""
        return call("gap", self)

    def beams(self) -> Complexes:
        """The user beams, then the probing beams. Those of a band are in its `carriers`."""
        return cast(Complexes, call("beams", self))

    def covariance(self) -> Complexes:
        """beams @ beams^H, Nt x Nt."""
        return cast(Complexes, call("covariance", self))

    def summary(self) -> str | Any:
        """A few lines for a person to read."""
        return call("summary", self)

    def item(self, *index: int) -> "Design":
        """One design of a batch, as a single call would have returned it. It takes an index for each axis."""
        shape = np.shape(self.crb)
        if len(index) != len(shape):
            raise IndexError(f"the batch has the shape {shape}; give an index for each axis")
        flat = 0
        for position, extent in zip(index, shape, strict=True):
            flat = flat * extent + range(extent)[operator.index(position)]
        return cast(Design, call("item", self, flat))

    def __repr__(self) -> str:
        if isinstance(self.status, str):
            return Record.__repr__(self)
        counts = ", ".join(f"{n} {word}" for word, n in zip(*np.unique(self.status, return_counts=True), strict=True))
        return f"<batch of {' x '.join(map(str, self.status.shape))} designs: {counts}>"


@dataclass(slots=True, eq=False, repr=False)
class Threshold(Record):
    """The answer to a reverse question.

    Attributes:
        status: "optimal" when value and bound agree, "feasible" when they are further apart, "infeasible" if no value.
        reason: Why it is not optimal, in a sentence.
        value: The power or the linear SINR at which the design meets the CRB.
        bound: At this value and beyond it, no beams do.
        closest_crb: Without a value: the lowest CRB that the search came to.
        design: The design at the value.
    """

    status: str | Any
    reason: str | Any
    value: float | Any
    bound: float | Any
    closest_crb: float | Any
    design: Design


@dataclass(slots=True, eq=False, repr=False)
class TradeoffPoint(Record):
    """The `design` for one linear `sinr` target that all users share."""

    sinr: float
    design: Design


@dataclass(slots=True, eq=False, repr=False)
class WorstCase(Record):
    """Each user's least `sinr` within its channel error, and the K x Nt `channel` at which they get it."""

    sinr: Reals
    channel: Complexes


@dataclass(slots=True, eq=False, repr=False)
class Verification(Record):
    """What `verify` found. It is true if it passed.

    Attributes:
        failures: A sentence for each thing that is wrong.
        crb: Recomputed from the beams.
        crb_lower_bound: Recomputed from the dual point.
        power: That the beams radiate.
        power_lower_bound: Its bound, without a radar.
    """

    failures: list[str]
    crb: float
    crb_lower_bound: float
    power: float
    power_lower_bound: float

    def passed(self) -> bool:
        """Whether nothing is wrong."""
        return cast(bool, call("passed", self))

    def summary(self) -> str:
        """A line if it passed, and otherwise one more for each failure."""
        return cast(str, call("summary", self))

    def __bool__(self) -> bool:
        return self.passed()
