"""Speeds up a function's imports."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

_freeze_once = cache(gc.freeze)


@contextmanager
def paused_gc() -> Iterator[None]:
    """Pause garbage collection for a block of imports, which make many objects and no garbage.

    The first time, what they made is also frozen, so that later collections skip it.
    """
    gc.disable()
    try:
        yield
    finally:
        _freeze_once()
        gc.enable()
