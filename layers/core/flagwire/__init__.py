"""Verifies feature-flag webhooks and turns them into one kind of event.

A consumer needs only `Event` and its parts:

    from flagwire import Event

    event = Event.model_validate(envelope["detail"])

The packages are internal. docs/architecture.md has their map, and `pipeline/flow.py` is the path
that a webhook takes through them.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from flagwire import _compat_hook

if TYPE_CHECKING:
    from flagwire.model.event import (
        Actor,
        Aspect,
        Event,
        EventType,
        Override,
        Resource,
        Snapshot,
        VendorIds,
        Via,
    )
else:

    def __getattr__(name: str) -> object:
        """The exports need pydantic, so they are imported only by a program that uses them."""
        if name in __all__:
            return getattr(import_module("flagwire.model.event"), name)
        raise AttributeError(f"module 'flagwire' has no attribute {name!r}")


__all__ = [
    "Actor",
    "Aspect",
    "Event",
    "EventType",
    "Override",
    "Resource",
    "Snapshot",
    "VendorIds",
    "Via",
]

_compat_hook.install()
