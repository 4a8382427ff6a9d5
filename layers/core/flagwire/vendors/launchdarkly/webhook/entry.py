"""An audit entry, and which resources it is about."""

import re
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import NamedTuple, Self

from pydantic import Field

from flagwire.model.change import Named, person
from flagwire.model.event import Actor
from flagwire.vendor_kit.payload import (
    ABSENT,
    Fields,
    Items,
    Object,
    Text,
    Time,
    as_items,
    as_object,
    as_text,
)

# Actions whose snapshots can show what is only proposed, and so do not prove a change.
PROPOSALS = {
    "createApprovalRequest", "updateApprovalRequest", "reviewApprovalRequest",
    "deleteApprovalRequest", "copyFlagConfigFrom",
}  # fmt: skip
# Plans, reviews and reads: nothing is served differently yet, unless the snapshots say so.
PLANS = PROPOSALS | {
    "updateScheduledChanges", "updateFeatureWorkflows", "updateExpiringTargets",
    "updateExpiringRules", "createTriggers", "updateTriggers", "deleteTriggers",
}  # fmt: skip
# A copy or a clone also lists its source, which did not change.
_SOURCES = ("copyFlagConfigFrom", "cloneFlag")
# In another kind's snapshot, `key` might be a credential.
_KEYED_KINDS = ("flag", "segment", "environment", "project")
_KINDS = {"proj": "project", "env": "environment"}
# Modifiers such as `{critical:true}` and `view:x` hold colons, but none that `type/` follows.
_PART_BREAK = re.compile(r":(?=[a-z-]+/)")
_MAX_PARTS = 100  # A real specifier has three or four.
# Markdown. A name that imitates a link has its bracket escaped.
_TITLE_LINK = re.compile(r"(?<!\\)\]\((https://[^\s()]{1,2000})\)")
_VERB_SWITCH = re.compile(r"turned (on|off)\b", re.IGNORECASE)
# Anchored, because a description also quotes names and rules that anyone can write.
_DESCRIBED_SWITCH = re.compile(
    r"^(?:\* turned the flag|\*\*[^*\n]+\*\* turned) (on|off)(?:$| in )",
    re.IGNORECASE | re.MULTILINE,
)
_FLAG_LINK = re.compile(r"/api/v2/flags/([^/]+)/([^/?]+)")


class Touch(NamedTuple):
    """One action on one resource: what LaunchDarkly calls an access."""

    action: str | None
    project: str | None
    environment: str | None
    kind: str | None
    key: str | None

    @classmethod
    def parse(cls, specifier: object, action: object = None) -> Self:
        """Read a specifier such as `proj/p;tag:env/*:flag/f`."""
        keys: dict[str | None, str | None] = {}
        kind = None
        for part in filter(None, _PART_BREAK.split(as_text(specifier) or "", _MAX_PARTS)):
            kind, _, key = part.partition(";")[0].partition("/")
            kind = _KINDS.get(kind, kind)
            keys[kind] = None if key in ("", "*") else key
        return cls(
            as_text(action), keys.get("project"), keys.get("environment"), kind, keys.get(kind)
        )

    def completed_by(self, implied: "Touch") -> Self:
        """Fill in what this access leaves out, from what the rest of the entry implies.

        The access of a clone names the flag that was copied, so there the implied key wins.
        """
        is_source = self.action == "cloneFlag"
        return self._replace(
            project=self.project or implied.project,
            environment=self.environment or implied.environment,
            key=(implied.key or self.key) if is_source else (self.key or implied.key),
        )


def actions_in(touches: Iterable[Touch]) -> list[str]:
    return list(dict.fromkeys(touch.action for touch in touches if touch.action))


def by_environment(touches: Iterable[Touch]) -> dict[str | None, list[Touch]]:
    grouped: dict[str | None, list[Touch]] = {}
    for touch in touches:
        grouped.setdefault(touch.environment, []).append(touch)
    return grouped


class Entry(Fields):
    id: Text = Field(None, alias="_id")
    account: Text = Field(None, alias="_accountId")
    links: Object = Field(ABSENT, alias="_links")
    date: Time = None
    kind: Text = None
    name: Text = None
    comment: Text = None
    description: Text = None
    short_description: Text = Field(None, alias="shortDescription")
    verb: Text = Field(None, alias="titleVerb")
    title: Text = None
    accesses: Items[Object] = ABSENT
    target: Object = ABSENT
    parent: Object = ABSENT
    member: Object = ABSENT
    token: Object = ABSENT
    app: Object = ABSENT
    subject: Object = ABSENT
    previous: Object = Field(ABSENT, alias="previousVersion")
    current: Object = Field(ABSENT, alias="currentVersion")

    def resource_kind(self) -> str | None:
        if self.kind:
            return self.kind.lower()
        touches = (*self._accesses(), *self._targets())
        return next((touch.kind for touch in touches if touch.kind), None)

    def subjects(self, kind: str) -> dict[tuple[str | None, str | None], list[Touch]]:
        """Every access to each resource that the entry is about, by project and key."""
        subjects: dict[tuple[str | None, str | None], list[Touch]] = {}
        implied = None
        for touch in self._touches_of(kind):
            placed = touch
            if not (touch.key and touch.environment) or touch.action == "cloneFlag":
                implied = implied or self._implied(kind)
                placed = touch.completed_by(implied)
            subjects.setdefault((placed.project, placed.key), []).append(placed)
        return subjects

    def snapshot_key(self, kind: str) -> str | None:
        """The key of the resource that the snapshots show."""
        return as_text((self.current or self.previous).get("key")) if kind in _KEYED_KINDS else None

    def undescribed(self) -> Self:
        """A copy without the name, title and snapshots, for resources that they do not describe."""
        return self.model_copy(update={"name": None, "title": None, "previous": {}, "current": {}})

    def environment(self, key: str | None) -> Named:
        """An environment by its key, with its name too if it is the entry's parent."""
        is_parent = key and self._parent.environment == key
        return Named(key, self._parent_name if is_parent else None)

    def link(self, name: str) -> str:
        return as_text(as_object(self.links.get(name)).get("href")) or ""

    def url(self) -> str | None:
        """The resource's page, from the title's links: only they say which host it is on."""
        links: list[str] = _TITLE_LINK.findall(self.title or "")
        page = self.link("site") or as_text(
            as_object(as_object(self.target.get("_links")).get("site")).get("href")
        )
        to_page = [link for link in links if page and link.partition("?")[0].endswith(page)]
        if to_page:
            return to_page[-1]
        # Any other link is trusted only for these kinds. A webhook, for one, is named after its
        # URL, which is a credential.
        if links and self.resource_kind() in _KEYED_KINDS:
            return links[-1]
        return None

    def wording(self, subject: str | None) -> str | None:
        return self.verb and f"{self.verb[:1000]} {(subject or '')[:1000]}"

    def actor(self) -> Actor | None:
        if self.member:
            fields = (as_text(self.member.get(key)) for key in ("email", "firstName", "lastName"))
            return person(*fields) or Actor(kind="user")
        machine = self.token or self.app or self.subject
        return Actor(kind="machine", name=as_text(machine.get("name"))) if machine else None

    @cached_property
    def is_linked_project_wide(self) -> bool:
        """Whether the entry's link has `~` for its environment, as a project-wide change's does."""
        return "/~/" in self.link("site")

    @cached_property
    def worded_switch(self) -> bool | None:
        """On or off, if the verb or the short description begins `turned on` or `turned off`."""
        for text in (self.verb, self.short_description):
            if match := _VERB_SWITCH.match(text or ""):
                return match[1].lower() == "on"
        return None

    @cached_property
    def described_switch(self) -> bool | None:
        """On or off, if a line of the long description says that the flag was switched."""
        match = _DESCRIBED_SWITCH.search(self.description or "")
        return match[1].lower() == "on" if match else None

    @cached_property
    def _parent(self) -> Touch:
        return Touch.parse(self.parent.get("resource"))

    @cached_property
    def _parent_name(self) -> str | None:
        return as_text(self.parent.get("name"))

    def _touches_of(self, kind: str) -> list[Touch]:
        """The accesses to resources of this kind, or else the best stand-in. Never empty."""
        accesses = self._accesses()
        touches = [touch for touch in accesses if touch.kind in (kind, None)]
        if not touches and kind not in _KEYED_KINDS:
            # Rarer kinds go by other names in specifiers: `account` is `acct`.
            touches = accesses
        if not touches:
            touches = list(self._targets())
        written = [touch for touch in touches if touch.action not in _SOURCES]
        return written or touches or [Touch.parse(None)]

    def _implied(self, kind: str) -> Touch:
        """The resource as the rest of the entry names it."""
        parent = self._parent
        link = _FLAG_LINK.match(self.link("canonical"))
        project, linked_key = link.groups() if link else (parent.project, None)
        targeted = (target.key for target in self._targets() if target.key)
        key = self.snapshot_key(kind) or next(targeted, linked_key)
        return Touch(None, project, parent.environment, kind, key)

    def _accesses(self) -> list[Touch]:
        return [
            Touch.parse(access.get("resource"), access.get("action"))
            for access in self.accesses
            if access
        ]

    def _targets(self) -> Iterator[Touch]:
        return map(Touch.parse, as_items(self.target.get("resources")))
