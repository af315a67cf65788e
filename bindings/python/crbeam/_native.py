"""Loads the compiled module that suits this processor."""

import importlib
import importlib.util
import os

from . import _baseline


def _choose() -> str:
    usable = ["baseline"]
    if _baseline.cpu_has_avx2() and importlib.util.find_spec("crbeam._avx2"):
        usable.append("avx2")
    wanted = os.environ.get("CRBEAM_INSTRUCTION_SET") or usable[-1]
    if wanted not in usable:
        raise ImportError(f"CRBEAM_INSTRUCTION_SET is {wanted!r}; on this processor it may be {' or '.join(usable)}")
    return wanted


instruction_set = _choose()
_module = importlib.import_module(f"crbeam._{instruction_set}")
call, call_with, new_solver = _baseline.call, _baseline.call_with, _baseline.new_solver
if _module is not _baseline:
    call, call_with, new_solver = _module.call, _module.call_with, _module.new_solver
