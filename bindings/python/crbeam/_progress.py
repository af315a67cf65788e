"""The bar that `progress=True` draws."""

import sys

_WIDTH = 30


def draw_bar(done: int, total: int) -> None:
    filled = _WIDTH * done // total if total else _WIDTH
    end = "\n" if done == total else ""
    print(f"\r[{'#' * filled:<{_WIDTH}}] {done}/{total}", end=end, file=sys.stderr, flush=True)
