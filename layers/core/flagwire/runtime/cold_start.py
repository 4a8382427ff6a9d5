"""Speeds up a function's imports."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

_freeze_once = cache(gc.freeze)


@contextmanager
def paused_gc() -> Iterator[None]:
    """Imports make many objects and no garbage, so searching them for it is wasted time."""
    gc.disable()
    try:
        yield
    finally:
        _freeze_once()
        gc.enable()
