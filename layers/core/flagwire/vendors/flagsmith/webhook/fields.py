"""The parts of Flagsmith's bodies that are read."""

from typing import Any

from flagwire.model.change import Named
from flagwire.vendor_kit.payload import ABSENT, Fields, Items, Object, Switch, Text, Time, as_text


class Feature(Fields):
    id: Text = None
    name: Text = None
    created_date: Text = None
    initial_value: Any = None
    project: Any = None


class Weight(Fields):
    multivariate_feature_option: Object = ABSENT
    percentage_allocation: Any = None


class FeatureState(Fields):
    enabled: Switch = None
    feature_state_value: Any = None
    feature: Feature = ABSENT
    environment: Any = None
    feature_segment: Any = None
    identity: Text = None
    identity_identifier: Text = None
    multivariate_feature_state_values: Items[Weight] = ABSENT


class AuditEntry(Fields):
    id: Text = None
    created_date: Time = None
    log: Text = None
    author: Object = ABSENT
    environment: Any = None
    project: Any = None
    related_object_id: Text = None
    related_object_type: Text = None


def named(value: object) -> Named:
    """Depending on the channel, a project or environment is an object, an id or a name."""
    if isinstance(value, dict):
        return Named(name=as_text(value.get("name")), id=as_text(value.get("id")))
    text = as_text(value)
    return Named(id=text) if text and text.isdecimal() else Named(name=text)
