"""LaunchDarkly sends one audit-log entry per request.

https://launchdarkly.com/docs/api/webhooks
"""

from collections.abc import Iterator
from functools import cache, partial

from flagwire.model.change import Change, Message, Named, in_identities
from flagwire.model.text import digest
from flagwire.signatures import Hmac
from flagwire.vendor_kit.payload import Unreadable, as_object, parse_object
from flagwire.vendor_kit.vendor import Vendor
from flagwire.vendors.launchdarkly.webhook import flags, resources
from flagwire.vendors.launchdarkly.webhook.entry import Entry

SCHEME = Hmac(header="x-ld-signature")
# A real entry is about one project. The snapshots are read again for each that has their key.
MAX_DESCRIBED_PROJECTS = 10


def translate(message: Message) -> Iterator[Change]:
    document = parse_object(message.body)
    entry = Entry.model_validate(document)
    kind = entry.resource_kind()
    if not kind:
        raise Unreadable("the body names no kind and no resource, so it is not an audit entry")
    changes_to = flags.changes if kind == "flag" else resources.changes
    subjects, actor = entry.subjects(kind), entry.actor()
    places = sum(map(len, subjects.values())) + len(as_object(entry.current.get("environments")))
    shared = cache(partial(in_identities, count=places))
    content = shared(entry.id) or digest(document)
    # The name and the snapshots describe one resource, even if the entry lists several.
    described_key = entry.snapshot_key(kind)
    namesakes = [(project, key) for project, key in subjects if key == described_key]
    described = namesakes[:MAX_DESCRIBED_PROJECTS]
    others = entry.undescribed() if len(subjects) > 1 else entry
    others_url = others.url()
    for (project, key), touches in subjects.items():
        own = entry if (project, key) in described else others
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
            url=others_url if own is others else own.url(),
        )
        for change in changes_to(own, about, touches):
            place = [shared(project), shared(change.environment.key), shared(key)]
            yield change._replace(identity=[content, *place])


VENDOR = Vendor("launchdarkly", SCHEME, translate)
