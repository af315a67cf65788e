"""What a caller's mistake raises."""

import numpy as np


class InvalidInput(ValueError):
    """A caller's mistake. The message is C++'s: it names the field, its value and the rule that it breaks."""


class InvalidType(InvalidInput, TypeError):
    """A value of the wrong kind, or an option or field that does not exist."""


def describe(value: object) -> str:
    """What the compiled module calls a value that it refuses."""
    if isinstance(value, type):
        return f"the class {value.__name__}, not an instance"
    if isinstance(value, np.ndarray):
        return f"an array of shape {value.shape} and dtype {value.dtype}"
    if isinstance(value, list | tuple):
        return f"a {type(value).__name__} of {len(value)}"
    return f"of type {type(value).__name__}"
