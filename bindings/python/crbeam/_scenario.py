"""Links, radars and targets. Each class has the fields of its C++ struct, and None leaves one unset.

Nothing is checked until a function uses the object. Any power unit serves, the same everywhere.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Literal, TypeAlias, TypedDict, cast

from numpy.typing import ArrayLike

from ._native import call
from ._record import Reals, Record


@dataclass(slots=True, eq=False, repr=False)
class Array(Record):
    """Isotropic elements. `positions` has a row for each: x along a line array, y up, z broadside, in wavelengths."""

    positions: Reals

    @staticmethod
    def ula(elements: int, spacing: float = 0.5) -> "Array":
        """A uniform line array along x, centred on the origin."""
        return cast(Array, call("ula", elements, spacing))

    @staticmethod
    def planar(columns: int, rows: int, spacing: float = 0.5) -> "Array":
        """A uniform grid in the x-y plane, centred on the origin and numbered row by row."""
        return cast(Array, call("planar", columns, rows, spacing))

    @staticmethod
    def from_positions(positions: ArrayLike) -> "Array":
        """Any array: a row an element, with x, (x, y) or (x, y, z)."""
        return cast(Array, call("from_positions", positions))

    def facing(self, heading: float, downtilt: float = 0.0) -> "Array":
        """This array upright on a map whose z points up, looking along `heading`: radians from x towards y."""
        return cast(Array, call("facing", self, heading, downtilt))

    def size(self) -> int:
        """The number of elements."""
        return len(self.positions)


@dataclass(slots=True, eq=False, repr=False)
class PowerLimit(Record):
    """Holds `min` <= |`channel` @ beams|_F^2 <= `max`; either side may stay unset.

    The channel is any number of rows x Nt, with a row a receiver. `name` is for messages.
    """

    name: str = ""
    channel: ArrayLike | None = None
    min: float | None = None
    max: float | None = None


@dataclass(slots=True, eq=False, repr=False)
class Downlink(Record):
    """The users, and the power that there is to serve them. The last three fields may stay unset.

    Attributes:
        channel: K x Nt; user k receives (channel @ x)[k]. A shape of (..., K, Nt) makes a batch.
        min_sinr: Linear, not dB. One number, or one a user.
        noise_power: One number, or one a user.
        power_budget: For all beams together.
        antenna_power_limit: One number, or one an antenna.
        limits: Interference caps, harvesting floors and the like.
        channel_error: Each SINR holds for every row within this distance of the user's. One number, or one a user.
    """

    channel: ArrayLike | None = None
    min_sinr: ArrayLike | None = None
    noise_power: ArrayLike | None = None
    power_budget: float | None = None
    antenna_power_limit: ArrayLike | None = None
    limits: list[PowerLimit] = field(default_factory=list)
    channel_error: ArrayLike | None = None


@dataclass(slots=True, eq=False, repr=False)
class Wideband(Record):
    """An OFDM band, whose carriers share the power.

    Attributes:
        carriers: A Downlink each, whose budget may stay unset; or one Downlink with a channel of shape (S, K, Nt).
        frequencies: Hertz, one a carrier.
        power_budget: For all carriers together.
        antenna_power_limit: Over all carriers. It may stay unset.
    """

    carriers: list[Downlink] | Downlink = field(default_factory=list)
    frequencies: ArrayLike | None = None
    power_budget: float | None = None
    antenna_power_limit: ArrayLike | None = None


@dataclass(slots=True, eq=False, repr=False)
class Radar(Record):
    """The arrays that light the target and hear its echo.

    Attributes:
        tx: Nt elements, in the order of the channel's columns.
        rx: Nr elements, in the same coordinates.
        frame_length: Snapshots a frame.
        noise_power: At each receive element.
        reciprocal: False for the paper's echo b a^H; True for b a^T, which goes with measured and ray-traced channels.
        frequency: Hertz: the one whose wavelengths positions and ranges are in. Only a band needs it.
    """

    tx: Array | None = None
    rx: Array | None = None
    frame_length: int | None = None
    noise_power: float | None = None
    reciprocal: bool = False
    frequency: float | None = None


@dataclass(slots=True, eq=False, repr=False)
class Station(Record):
    """A network's site.

    Attributes:
        array: In wavelengths, along the map's axes; see `Array.facing`.
        position: x, y and z in metres.
        power_limit: The most that a transmitter may radiate. It may stay unset.
    """

    array: Array | None = None
    position: ArrayLike | None = None
    power_limit: float | None = None


@dataclass(slots=True, eq=False, repr=False)
class Network(Record):
    """Stations on a map, in a Radar's place. They locate scatterers, and are always reciprocal.

    Attributes:
        transmitters: Their elements, in order, are the channel's columns.
        receivers: A station that does both stands in both lists.
        frame_length: Snapshots a frame.
        noise_power: At each receive element.
        frequency: Hertz: the one whose wavelengths the arrays are in.
    """

    transmitters: list[Station] = field(default_factory=list)
    receivers: list[Station] = field(default_factory=list)
    frame_length: int | None = None
    noise_power: float | None = None
    frequency: float | None = None


@dataclass(slots=True, eq=False, repr=False)
class Scatterer(Record):
    """What a network locates. Its CRB is in square metres.

    Attributes:
        position: x, y and z in metres.
        reflections: Receivers x transmitters: the amplitude of each pair's echo, path loss included.
        known: Which of x, y and z are no unknowns.
    """

    position: ArrayLike | None = None
    reflections: ArrayLike | None = None
    known: ArrayLike = (False, False, False)


@dataclass(slots=True, eq=False, repr=False)
class Location(Record):
    """A place as an array sees it: `angle` and `elevation` in radians, and `range` in wavelengths."""

    angle: float
    elevation: float = 0.0
    range: float = math.inf


@dataclass(slots=True, eq=False, repr=False)
class PointTarget(Record):
    """A target with the response reflection * b a^H. Its CRB is the weighted sum of its unknown coordinates'.

    Attributes:
        angle: Radians from broadside.
        reflection: Round-trip path loss and cross-section, as an amplitude.
        elevation: Radians. Unset: known to be zero.
        range: Wavelengths. Unset: far field.
        elevation_known: Whether an elevation that is set is no unknown.
        range_known: The same for the range.
        angle_weight: Zero makes a nuisance parameter.
        elevation_weight: The same.
        range_weight: Unset: 1 / range^2.
        reflection_weight: Of the bound on E|estimate - reflection|^2.
    """

    angle: float | None = None
    reflection: complex | None = None
    elevation: float | None = None
    range: float | None = None
    elevation_known: bool = False
    range_known: bool = False
    angle_weight: float = 1.0
    elevation_weight: float = 1.0
    range_weight: float | None = None
    reflection_weight: float = 0.0


@dataclass(slots=True, eq=False, repr=False)
class ExtendedTarget(Record):
    """A target whose whole response matrix is unknown. Its CRB is that matrix's mean squared error."""


@dataclass(slots=True, eq=False, repr=False)
class Sector(Record):
    """`targets` whose angle is uncertain. The CRB is the worst over `points` offsets across `width` radians."""

    targets: list[PointTarget] | PointTarget = field(default_factory=list)
    width: float | None = None
    points: int = 11


@dataclass(slots=True, eq=False, repr=False)
class Parameter(Record):
    """A real unknown with a `name`, by which the response's derivative is `rx_factor` @ `tx_factor`^H.

    The factors are Nr x rank and Nt x rank. A `weight` of zero makes it a nuisance parameter.
    """

    name: str = ""
    rx_factor: ArrayLike | None = None
    tx_factor: ArrayLike | None = None
    weight: float = 1.0


@dataclass(slots=True, eq=False, repr=False)
class ResponseModel(Record):
    """Any target, by its `parameters`. `prior_information`, p x p, is added to their Fisher matrix."""

    parameters: list[Parameter] = field(default_factory=list)
    prior_information: ArrayLike | None = None

    def add(self, name: str, derivative: ArrayLike, weight: float = 1.0) -> None:
        """Adds a parameter from the whole Nr x Nt derivative of the response by it."""
        self.parameters = [*self.parameters, *call("add_parameter", None, name, derivative, weight).parameters]


class Options(TypedDict, total=False):
    """The keywords that every question takes.

    Attributes:
        allow_probing: Whether beams that carry no data may join the users' (default False).
        min_target_gain: A floor on the power towards every target.
        gain_directions: Nt x any number of steering vectors that replace the targets' own in that floor.
        tolerance: The relative gap at which a design is optimal (default 1e-7).
        method: Any but "automatic" runs that method alone.
        max_iterations: Steps over all methods tried (default 1000).
        time_limit: Seconds for each design, checked between steps.
        threads: For the items of a batch (default: one a core), or else the carriers of a band (default 1).
        progress: For a batch: True draws a bar, and a function is called with (done, total).
    """

    allow_probing: bool
    min_target_gain: float
    gain_directions: ArrayLike
    tolerance: float
    method: Literal["automatic", "closed_form", "dual_newton", "reduced_sdp", "full_sdp"]
    max_iterations: int
    time_limit: float
    threads: int
    progress: bool | Callable[[int, int], object]


Link: TypeAlias = Downlink | Wideband
Links: TypeAlias = Link | Sequence[Downlink] | Sequence[Wideband]
Sensor: TypeAlias = Radar | Network
Target: TypeAlias = (
    PointTarget
    | Sequence[PointTarget]
    | ExtendedTarget
    | Sector
    | ResponseModel
    | Sequence[ResponseModel]
    | Scatterer
    | Sequence[Scatterer]
)
