"""Beams that minimise a radar target's Cramér-Rao bound while every user keeps its SINR.

    link = crbeam.Downlink(channel=H, min_sinr=crbeam.from_db(15), noise_power=1e-3, power_budget=1.0)
    radar = crbeam.Radar(tx=crbeam.Array.ula(16), rx=crbeam.Array.ula(20), frame_length=30, noise_power=1e-3)
    design = crbeam.minimize_crb(link, radar, crbeam.PointTarget(angle=0.2, reflection=1), allow_probing=True)

The names are those of the C++ library, which does all the work.
"""

from importlib.metadata import version as _version

from ._errors import InvalidInput, InvalidType
from ._evaluation import (
    angle_crb,
    beampattern,
    channel_gradient,
    crb,
    fisher_matrix,
    gain_towards,
    parameter_crbs,
    position_covariance,
    reflection_crb,
    response,
    response_crb,
    response_model,
    sinr,
    steering,
    steering_derivative,
    verify,
    worst_case,
)
from ._helpers import (
    channel_error_radius,
    from_db,
    from_dbm,
    from_degrees,
    line_of_sight_channel,
    rayleigh_channel,
    rician_channel,
    to_db,
    to_dbm,
    to_degrees,
)
from ._native import instruction_set
from ._plot import plot_beampattern, plot_tradeoff
from ._questions import Solver, maximize_sinr, minimize_crb, minimize_power, sinr_grid, tradeoff_curve
from ._results import Design, DualPoint, Threshold, TradeoffPoint, Verification, WorstCase
from ._scenario import (
    Array,
    Downlink,
    ExtendedTarget,
    Location,
    Network,
    Options,
    Parameter,
    PointTarget,
    PowerLimit,
    Radar,
    ResponseModel,
    Scatterer,
    Sector,
    Station,
    Wideband,
)

__version__ = _version("crbeam")

__all__ = [
    "Array",
    "Design",
    "Downlink",
    "DualPoint",
    "ExtendedTarget",
    "InvalidInput",
    "InvalidType",
    "Location",
    "Network",
    "Options",
    "Parameter",
    "PointTarget",
    "PowerLimit",
    "Radar",
    "ResponseModel",
    "Scatterer",
    "Sector",
    "Solver",
    "Station",
    "Threshold",
    "TradeoffPoint",
    "Verification",
    "Wideband",
    "WorstCase",
    "angle_crb",
    "beampattern",
    "channel_error_radius",
    "channel_gradient",
    "crb",
    "fisher_matrix",
    "from_db",
    "from_dbm",
    "from_degrees",
    "gain_towards",
    "instruction_set",
    "line_of_sight_channel",
    "maximize_sinr",
    "minimize_crb",
    "minimize_power",
    "parameter_crbs",
    "plot_beampattern",
    "plot_tradeoff",
    "position_covariance",
    "rayleigh_channel",
    "reflection_crb",
    "response",
    "response_crb",
    "response_model",
    "rician_channel",
    "sinr",
    "sinr_grid",
    "steering",
    "steering_derivative",
    "to_db",
    "to_dbm",
    "to_degrees",
    "tradeoff_curve",
    "verify",
    "worst_case",
]
