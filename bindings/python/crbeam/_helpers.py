"""Units, and random channels to try things on."""

from collections.abc import Sequence
from typing import Any, cast

from numpy.typing import ArrayLike

from ._native import call
from ._record import Complexes
from ._scenario import Location, Sensor


def from_db(decibels: ArrayLike) -> float | Any:
    """Decibels to a power ratio, for a number or each entry of an array."""
    return call("from_db", decibels)


def to_db(ratio: ArrayLike) -> float | Any:
    """A power ratio to decibels, for a number or each entry of an array."""
    return call("to_db", ratio)


def from_dbm(dbm: ArrayLike) -> float | Any:
    """dBm to watts, for a number or each entry of an array."""
    return call("from_dbm", dbm)


def to_dbm(watts: ArrayLike) -> float | Any:
    """Watts to dBm, for a number or each entry of an array."""
    return call("to_dbm", watts)


def from_degrees(degrees: ArrayLike) -> float | Any:
    """Degrees to radians, for a number or each entry of an array."""
    return call("from_degrees", degrees)


def to_degrees(radians: ArrayLike) -> float | Any:
    """Radians to degrees, for a number or each entry of an array."""
    return call("to_degrees", radians)


def channel_error_radius(variance_per_entry: float, antennas: int, outage_probability: float) -> float:
    """The `channel_error` that a circular Gaussian error exceeds with that probability."""
    return cast(float, call("channel_error_radius", variance_per_entry, antennas, outage_probability))


def rayleigh_channel(users: int, antennas: int, seed: int) -> Complexes:
    """K x Nt independent circular Gaussian entries of unit power: those of C++'s `Random(seed)`."""
    return cast(Complexes, call("rayleigh_channel", users, antennas, seed))


def line_of_sight_channel(
    users: ArrayLike | Sequence[Location],
    radar: Sensor,
    seed: int,
    frequencies: ArrayLike | None = None,
    path_loss_exponent: float = 2.0,
) -> Complexes:
    """One path with a random phase to each user: K x Nt, or S x K x Nt for the `frequencies` of a band in hertz.

    A Radar's `users` are angles or Locations, and its entries have modulus one. A Network's are K x 3 positions in
    metres, and only its paths have a loss.
    """
    return cast(Complexes, call("line_of_sight_channel", users, radar, seed, frequencies, path_loss_exponent))


def rician_channel(
    users: ArrayLike | Sequence[Location],
    radar: Sensor,
    k_factor: float,
    seed: int,
    frequencies: ArrayLike | None = None,
    delay_spread: float = 0.0,
    path_loss_exponent: float = 2.0,
) -> Complexes:
    """`line_of_sight_channel` plus Rayleigh fading, in the linear ratio `k_factor`; `delay_spread` is in seconds."""
    return cast(
        Complexes, call("rician_channel", users, radar, seed, frequencies, path_loss_exponent, k_factor, delay_spread)
    )
