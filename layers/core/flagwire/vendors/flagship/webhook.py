"""Flagship (AB Tasty) sends one notice per request: a campaign's status, or a code scan's find.

A campaign is read as a flag. Flagship cannot sign, so its secret travels in the URL.

https://docs.abtasty.com/server-side/integrations/webhooks-integrations
"""

from collections.abc import Iterator

from flagwire.model.change import Change, Message, Named, flag_type, person
from flagwire.model.event import EventType, Snapshot
from flagwire.model.notes import Notes
from flagwire.model.times import stamp
from flagwire.signatures import UrlToken
from flagwire.vendor_kit.payload import Fields, Text, Time, Unreadable, parse_object
from flagwire.vendor_kit.vendor import Vendor

SCHEME = UrlToken()


class Notice(Fields):
    event: Text = None
    date: Time = None
    user_email: Text = None
    account_id: Text = None
    environment_id: Text = None
    environment_name: Text = None
    campaign_id: Text = None
    campaign_name: Text = None
    campaign_status: Text = None
    flag_key: Text = None


SWITCHES = {"feature.active": True, "feature.paused": False}
STATUS_REPORTS = {"feature.state", "feature.status", "campaign.status.changed"}
STATUSES = {"active": True, "live": True, "paused": False, "interrupted": False}
# These report what a code scan found. The flag itself is untouched.
REFERENCES: dict[str, EventType] = {
    "flag.new": "code_reference.added",
    "flag.deleted": "code_reference.removed",
}


def translate(message: Message) -> Iterator[Change]:
    document = parse_object(message.body)
    notice = Notice.model_validate(document)
    if not notice.event:
        raise Unreadable("the body has no event")
    name = notice.event.lower()
    change = Change(
        "audit.recorded",
        identity=document | {"event": name},
        vendor_event=notice.event,
        time=notice.date,
        account=notice.account_id,
        environment=Named(name=notice.environment_name, id=notice.environment_id),
        actor=person(notice.user_email),
    )
    if name in REFERENCES:
        yield change._replace(type=REFERENCES[name], kind="flag", resource=Named(notice.flag_key))
    elif name.startswith("feature.") or name in STATUS_REPORTS:
        yield _feature(change, notice, name)
    else:
        yield change._replace(wording=notice.event)


def _feature(change: Change, notice: Notice, name: str) -> Change:
    change = change._replace(
        type="flag.updated", kind="flag", resource=Named(notice.campaign_id, notice.campaign_name)
    )
    status = (notice.campaign_status or "").lower()
    enabled = SWITCHES.get(name, STATUSES.get(status))
    after = None if enabled is None else Snapshot(enabled=enabled)
    if name not in SWITCHES and name not in STATUS_REPORTS:
        return change._replace(after=after)
    # Two subscriptions report one change under two names, so the name is no part of its identity.
    identity = [
        notice.account_id,
        notice.environment_id,
        notice.campaign_id or notice.campaign_name,
        notice.date and stamp(notice.date),
        status if enabled is None else enabled,
    ]
    return change._replace(
        type=flag_type(["enabled"], after),
        identity=identity,
        changes=["enabled"] if after else [],
        after=after,
        # The two reports can differ slightly in time, and then their identities differ too.
        notes=Notes(may_echo=notice.date is not None),
    )


VENDOR = Vendor("flagship", SCHEME, translate, judged_as="echoing")
