"""LaunchDarkly sends one audit-log entry per request.

https://launchdarkly.com/docs/api/webhooks
"""

from collections.abc import Iterator

from flagwire.change import Change, Message, Named, Vendor
from flagwire.payload import Unreadable, parse_object
from flagwire.signatures import Hmac
from flagwire.text import digest
from flagwire.vendors.launchdarkly import flags, resources
from flagwire.vendors.launchdarkly.entry import Entry

SCHEME = Hmac(header="x-ld-signature")


def translate(message: Message) -> Iterator[Change]:
    document = parse_object(message.body)
    entry = Entry.model_validate(document)
    kind = entry.resource_kind()
    if not kind:
        raise Unreadable("the body names no kind and no resource, so it is not an audit entry")
    content = entry.id or digest(document)
    changes_to = flags.changes if kind == "flag" else resources.changes
    subjects = entry.subjects(kind)
    undescribed, actor = len(subjects) > 1 and entry.undescribed(), entry.actor()
    for (project, key), touches in subjects.items():
        # The name and the snapshots describe one resource, even if the entry lists several.
        own = undescribed if undescribed and key != entry.snapshot_key(kind) else entry
        about = Change(
            "audit.recorded",
            event_id=entry.id,
            time=entry.date,
            account=entry.account,
            project=Named(project),
            kind=kind,
            resource=Named(key, own.name),
            actor=actor,
            comment=entry.comment,
            url=own.url(),
        )
        for change in changes_to(own, about, touches):
            yield change._replace(identity=[content, project, change.environment.key, key])


VENDOR = Vendor("launchdarkly", SCHEME, translate)
