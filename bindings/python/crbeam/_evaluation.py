"""The functions that judge any beams. `beams` is Nt x streams, user and probing beams alike."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal, TypeAlias, cast, overload

from numpy.typing import ArrayLike

from ._native import call
from ._record import Complexes, Reals
from ._results import Design, Verification, WorstCase
from ._scenario import (
    Array,
    Downlink,
    Link,
    Location,
    Network,
    Options,
    PointTarget,
    Radar,
    ResponseModel,
    Sensor,
    Target,
    Wideband,
)

if TYPE_CHECKING:
    from typing_extensions import Unpack

CarrierBeams: TypeAlias = Sequence[ArrayLike] | ArrayLike


@overload
def verify(
    link: Link, radar: Sensor, target: Target, design: Design, /, **options: Unpack[Options]
) -> Verification: ...
@overload
def verify(link: Link, design: Design, /, **options: Unpack[Options]) -> Verification: ...
def verify(*arguments: object, **options: object) -> Verification:
    """Recomputes all that a design's status promises, with none of the solvers' code.

    It takes (link, radar, target, design), or (link, design) for the classical `minimize_power`, and the options that
    the design was made with.
    """
    return cast(Verification, call("verify", *arguments, options))


@overload
def channel_gradient(link: Downlink, design: Design) -> Complexes: ...
@overload
def channel_gradient(link: Wideband, design: Design) -> list[Complexes]: ...
def channel_gradient(link: Link, design: Design) -> Complexes | list[Complexes]:
    """K x Nt: when the channel changes by dH, the optimal CRB changes by sum(conj(gradient) * dH).real.

    A band has one for each carrier. For a design of `minimize_power(link)` it is the least power that changes.
    """
    return cast(Complexes | list[Complexes], call("channel_gradient", link, design))


@overload
def crb(radar: Sensor, target: Target, beams: ArrayLike, /) -> float: ...
@overload
def crb(band: Wideband, radar: Sensor, target: Target, beams: CarrierBeams, /) -> float: ...
def crb(*arguments: object) -> float:
    """What `minimize_crb` minimises, for any target; infinite where the beams cannot identify it.

    It takes (radar, target, beams), or (band, radar, target, beams) with a matrix of beams for each carrier.
    """
    return cast(float, call("crb", *arguments))


@overload
def fisher_matrix(radar: Sensor, target: Target, beams: ArrayLike, /) -> Reals: ...
@overload
def fisher_matrix(band: Wideband, radar: Sensor, target: Target, beams: CarrierBeams, /) -> Reals: ...
def fisher_matrix(*arguments: object) -> Reals:
    """The Fisher matrix of point targets, a model or scatterers, with any prior.

    It takes (radar, target, beams), or (band, radar, target, beams) with a matrix of beams for each carrier.
    """
    return cast(Reals, call("fisher_matrix", *arguments))


@overload
def parameter_crbs(radar: Sensor, target: Target, beams: ArrayLike, /) -> Reals: ...
@overload
def parameter_crbs(band: Wideband, radar: Sensor, target: Target, beams: CarrierBeams, /) -> Reals: ...
def parameter_crbs(*arguments: object) -> Reals:
    """The CRB of each parameter, unweighted: the diagonal of the inverse Fisher matrix.

    It takes (radar, target, beams), or (band, radar, target, beams) with a matrix of beams for each carrier.
    """
    return cast(Reals, call("parameter_crbs", *arguments))


@overload
def position_covariance(radar: Network, target: Target, beams: ArrayLike, /) -> list[Reals]: ...
@overload
def position_covariance(band: Wideband, radar: Network, target: Target, beams: CarrierBeams, /) -> list[Reals]: ...
def position_covariance(*arguments: object) -> list[Reals]:
    """Per scatterer of a network, the 3 x 3 bound on its position's covariance in m^2.

    It takes (radar, target, beams), or (band, radar, target, beams) with a matrix of beams for each carrier.
    """
    return cast(list[Reals], call("position_covariance", *arguments))


def angle_crb(radar: Radar, target: PointTarget, beams: ArrayLike) -> float:
    """The CRB of the angle in rad^2, unweighted."""
    return cast(float, call("angle_crb", radar, target, beams))


def reflection_crb(radar: Radar, target: PointTarget, beams: ArrayLike) -> float:
    """The bound on E|estimate - reflection|^2."""
    return cast(float, call("reflection_crb", radar, target, beams))


def response_crb(radar: Radar, beams: ArrayLike) -> float:
    """The bound on the mean squared error of the whole response matrix."""
    return cast(float, call("response_crb", radar, beams))


def sinr(link: Downlink, user_beams: ArrayLike, probing_beams: ArrayLike | None = None) -> Reals:
    """Each user's linear SINR. `user_beams` is Nt x K, and probing beams count as interference."""
    return cast(Reals, call("sinr", link, user_beams, probing_beams))


def worst_case(link: Downlink, user_beams: ArrayLike, probing_beams: ArrayLike | None = None) -> WorstCase:
    """Each user's exact worst case within the link's `channel_error`."""
    return cast(WorstCase, call("worst_case", link, user_beams, probing_beams))


def beampattern(
    array: Array | Radar,
    beams: ArrayLike,
    angles: ArrayLike,
    elevation: float = 0.0,
    range: float | None = None,
    frequency: float | None = None,
) -> Reals:
    """The power towards each of `angles`, in radians; in the far field, or at a `range` in wavelengths.

    With a Radar in the array's place it follows `reciprocal`, and is squinted for a carrier's `frequency` in hertz.
    """
    return cast(Reals, call("beampattern", array, beams, angles, elevation, range, frequency))


def gain_towards(
    array: Array | Radar, beams: ArrayLike, location: Location | float, frequency: float | None = None
) -> float:
    """`beampattern` at one location, or one angle."""
    return cast(float, call("gain_towards", array, beams, location, frequency))


def steering(array: Array, location: Location | float) -> Complexes:
    """The steering vector a, with entries of modulus one. A beam w radiates |a^H w|^2 to the location."""
    return cast(Complexes, call("steering", array, location))


def steering_derivative(
    array: Array, location: Location | float, coordinate: Literal["angle", "elevation", "range"] = "angle"
) -> Complexes:
    """The derivative of `steering`, per radian or per wavelength."""
    return cast(Complexes, call("steering_derivative", array, location, coordinate))


def response(radar: Sensor, target: Target, frequency: float | None = None) -> Complexes:
    """The Nr x Nt response of one point target or a network's scatterers, on a carrier's `frequency` if given."""
    return cast(Complexes, call("response", radar, target, frequency))


def response_model(radar: Radar, targets: PointTarget | Sequence[PointTarget]) -> ResponseModel:
    """The parameters of point targets: of each, its unknown coordinates, then the two parts of its reflection."""
    return cast(ResponseModel, call("response_model", radar, targets))
