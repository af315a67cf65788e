"""What the classes that mirror C++'s structs share."""

import dataclasses
import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Reals: TypeAlias = NDArray[np.float64]
Complexes: TypeAlias = NDArray[np.complex128]

_LONGEST_SHOWN = 4


def _shown(value: object) -> str:
    if isinstance(value, np.ndarray):
        if value.ndim == 1 and value.size <= _LONGEST_SHOWN:
            return np.array2string(value, separator=", ", precision=6)
        return f"<{' x '.join(map(str, value.shape))} {value.dtype}>"
    if isinstance(value, list | tuple):
        if len(value) > _LONGEST_SHOWN:
            return f"<{len(value)} x {type(value[0]).__name__}>"
        return f"[{', '.join(map(_shown, value))}]"
    return f"{value:.6g}" if isinstance(value, float) else repr(value)


def _says_nothing(value: object, default: object) -> bool:
    if isinstance(value, np.ndarray):
        return value.size == 0
    if isinstance(value, list | tuple | str):
        return not value
    return (isinstance(value, float) and math.isnan(value)) or (type(value) is type(default) and value == default)


class Record:
    """Its repr leaves out what is unset or at its default, and gives large arrays by their shape."""

    __slots__ = ()

    def __repr__(self: Any) -> str:
        fields = ((field, getattr(self, field.name)) for field in dataclasses.fields(self) if field.repr)
        parts = (f"{field.name}={_shown(value)}" for field, value in fields if not _says_nothing(value, field.default))
        return f"{type(self).__name__}({', '.join(parts)})"
