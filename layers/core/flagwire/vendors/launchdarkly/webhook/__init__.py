"""LaunchDarkly sends one audit-log entry per request.

An entry lists its *accesses*, each an action on a resource, and may hold snapshots of the resource
before and after. `entry` finds what it is about, and `flags` or `resources` finds the changes.

https://launchdarkly.com/docs/api/webhooks
"""

from collections.abc import Iterator
from functools import partial

from flagwire.model.change import Change, Message, Named, in_identities
from flagwire.model.text import Memo, digest
from flagwire.signatures import Hmac
from flagwire.vendor_kit.payload import Unreadable, as_object, parse_object
from flagwire.vendor_kit.vendor import Vendor
from flagwire.vendors.launchdarkly.webhook import flags, resources
from flagwire.vendors.launchdarkly.webhook.entry import Entry

SCHEME = Hmac(header="x-ld-signature")
# The snapshots are read again for each project that has a resource with their key, so this bounds
# the work. A real entry is about one project.
MAX_DESCRIBED_PROJECTS = 10


def translate(message: Message) -> Iterator[Change]:
    document = parse_object(message.body)
    entry = Entry.model_validate(document)
    kind = entry.resource_kind()
    if not kind:
        raise Unreadable("the body names no kind and no resource, so it is not an audit entry")
    changes_to = flags.changes if kind == "flag" else resources.changes
    subjects, actor = entry.subjects(kind), entry.actor()
    environments = as_object(entry.current.get("environments"))
    most_changes = sum(map(len, subjects.values())) + len(environments)
    for_identity = Memo(partial(in_identities, count=most_changes))
    content = for_identity[entry.id] or digest(document)
    # The name and the snapshots describe one resource, even if the entry lists several.
    described_key = entry.snapshot_key(kind)
    namesakes = [(project, key) for project, key in subjects if key == described_key]
    described = namesakes[:MAX_DESCRIBED_PROJECTS]
    entry_for_others = entry.undescribed() if len(subjects) > 1 else entry
    url_for_others = entry_for_others.url()
    for (project, key), touches in subjects.items():
        subject_entry = entry if (project, key) in described else entry_for_others
        about = Change(
            "audit.recorded",
            event_id=entry.id,
            time=entry.date,
            account=entry.account,
            project=Named(project),
            kind=kind,
            resource=Named(key, subject_entry.name),
            actor=actor,
            comment=entry.comment,
            url=url_for_others if subject_entry is entry_for_others else entry.url(),
        )
        for change in changes_to(subject_entry, about, touches):
            names = [for_identity[name] for name in (project, change.environment.key, key)]
            yield change._replace(identity=[content, *names])


VENDOR = Vendor("launchdarkly", SCHEME, translate)
