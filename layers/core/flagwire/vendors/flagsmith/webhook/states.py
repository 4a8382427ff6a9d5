"""Flagsmith's flag events, which hold a flag's state in one environment, before and after."""

from datetime import UTC, datetime, timedelta
from typing import Any

from flagwire.model.change import Change, Named, differences, flag_type, same, signed_as
from flagwire.model.event import Override, Snapshot
from flagwire.model.notes import Notes, fingerprint
from flagwire.model.times import parse as parse_time
from flagwire.vendor_kit.payload import as_object, as_text
from flagwire.vendors.flagsmith.webhook.fields import FeatureState, named

# The test button sends a constant body, with no marker but its date and name.
ENVIRONMENT_TEST = (datetime(2021, 6, 18, 7, 50, 26, 595298, UTC), "test_feature")
# A time older than this is wrong: a scheduled change is stamped when saved, not when it goes live.
MAX_DELAY = timedelta(minutes=5)
# How long Flagsmith can take to make all of a new flag's states.
CREATION_TAKES = timedelta(minutes=1)
# How long it can take to send the webhook for a state.
SENDING_TAKES = timedelta(seconds=10)


def change_in(
    document: dict[str, Any], data: dict[str, Any], event_type: str | None, received_at: datetime
) -> Change:
    old, new = as_object(data.get("previous_state")), as_object(data.get("new_state"))
    state = FeatureState.model_validate(new or old)
    time = parse_time(data.get("timestamp") or document.get("timestamp"))
    if (time, state.feature.name) == ENVIRONMENT_TEST:
        return Change("webhook.ping", kind="webhook")

    change = Change(
        "flag.updated",
        identity=document,
        time=time,
        time_is_wrong=bool(time and received_at - time > MAX_DELAY),
        project=named(state.feature.project),
        environment=named(state.environment),
        kind="flag",
        resource=Named(state.feature.name, state.feature.name, state.feature.id),
        override=_override(state),
        actor=signed_as(as_text(data.get("changed_by"))),
        before=_snapshot(FeatureState.model_validate(old)) if old else None,
        after=_snapshot(state) if new else None,
    )
    if event_type == "FLAG_DELETED":
        return _deletion(change, state)
    if not (old or change.override) and _is_seeded(state, time, received_at):
        change = change._replace(before=_as_seeded(state))
    changes = differences(change.before, change.after)
    if "targeting" in changes and not _weights_moved(change.before, change.after):
        changes.remove("targeting")
    if change.override:
        return change._replace(type="flag.overridden", changes=changes)
    # The previous state is pieced together from separate histories, and is often stale.
    before = change.before
    notes = Notes(claimed=fingerprint(before.enabled, before.value) if before else "")
    type_ = flag_type(changes, change.after) if before else "flag.created"
    return change._replace(type=type_, changes=changes, notes=notes)


def _is_seeded(state: FeatureState, time: datetime | None, received_at: datetime) -> bool:
    """Whether a body with no previous state is an edit in an environment newer than its flag.

    Such a body looks like a flag's creation. But making an environment seeds a state for each flag
    and sends no flag event, and a later write of the value alone comes with no history. That write
    repeats the time at which the state was made: well after the flag was, and well before now.
    """
    flag_created_at = parse_time(state.feature.created_date)
    if time is None or flag_created_at is None:
        return False
    return flag_created_at + CREATION_TAKES < time < received_at - SENDING_TAKES


def _as_seeded(state: FeatureState) -> Snapshot:
    """What a seeded state was before the edit: the same switch, and the flag's initial value."""
    value = state.feature.initial_value
    if isinstance(value, str) and value.lower() in ("true", "false"):
        value = value.lower() == "true"
    elif isinstance(value, str) and value.isascii() and value.isdigit() and len(value) < 11:
        value = int(value)
    return _snapshot(state).model_copy(update={"value": value})


def _deletion(change: Change, state: FeatureState) -> Change:
    # Flagsmith stamps a deletion with the last edit's time and author.
    change = change._replace(time_is_wrong=True, actor=None, after=None)
    if change.override:
        return change._replace(type="flag.overridden")
    # It sends a deletion for each old version of the state too. A feature id is deleted only once,
    # so an identity made from that id makes them all one event.
    feature = state.feature
    identity = ["deleted", feature.id, feature.name, feature.created_date, *change.environment]
    return change._replace(
        type="flag.deleted",
        identity=identity if feature.id else change.identity,
        before=None,  # It may be any of those versions.
        notes=Notes(claimed=""),
    )


def _override(state: FeatureState) -> Override | None:
    if state.identity or state.identity_identifier:
        return Override(kind="identity", key=state.identity_identifier or state.identity)
    if state.feature_segment:
        segment = named(as_object(state.feature_segment).get("segment"))
        return Override(kind="segment", key=segment.name or segment.id)
    return None


def _snapshot(state: FeatureState) -> Snapshot:
    # Each version copies the weight rows under new ids, so only the option identifies one.
    weights = [
        {
            "option": as_text(weight.multivariate_feature_option.get("id")),
            "value": weight.multivariate_feature_option.get("value"),
            "percentage": weight.percentage_allocation,
        }
        for weight in state.multivariate_feature_state_values
    ]
    targeting = {"weights": sorted(weights, key=lambda weight: weight["option"] or "")}
    return Snapshot(
        enabled=state.enabled,
        value=state.feature_state_value,
        targeting=targeting if weights else None,
    )


def _weights_moved(before: Snapshot | None, after: Snapshot | None) -> bool:
    """Whether any weight in the previous state has changed or gone.

    A weight that only the new state has is no change: the previous one omits those with no history.
    """
    old, new = (
        {weight["option"]: weight for weight in side.targeting["weights"]}
        for side in (before, after)
        if side and side.targeting
    )
    return any(not same(weight, new.get(option)) for option, weight in old.items())
