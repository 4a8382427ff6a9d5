"""Our webhooks at LaunchDarkly: what they send, and making or updating them."""

from typing import Any
from urllib.parse import urlsplit

from flagwire.vendor_kit import paging
from flagwire.vendor_kit.api import Api, ApiError
from flagwire.vendor_kit.payload import as_list, as_text
from flagwire.vendor_kit.reader import Call, LogWindow, required, segment
from flagwire.vendor_kit.registering import Registered, Wanted, switch_notes, to_enable
from flagwire.vendors.launchdarkly.api import links, policy

PATH = "/api/v2/webhooks"
# A note is stored, so it quotes only so much of a policy.
MAX_QUOTED_CHARACTERS = 120


def policies(api: Api, window: LogWindow) -> list[list[Any]]:
    """The policy of each of our enabled webhooks, as a list of statements.

    They are kept apart because what one policy denies, another may still send.
    """
    try:
        webhooks = _every(api)
    except ApiError as error:
        if not error.is_lasting:
            raise
        webhooks = []
    # Behind a custom domain, only the end of our URL is as we know it.
    ending = "/".join(("", *urlsplit(window.webhook_url).path.split("/")[-2:]))
    alike = [
        webhook for webhook in webhooks if (as_text(webhook.get("url")) or "").endswith(ending)
    ]
    if not alike:
        window.on_note(
            "the token sees no webhook for this connection, so the log is read by the default"
            " policy: production's flags"
        )
        return [policy.DEFAULT]
    # A webhook at our very URL, even a disabled one, shows that the others are other stacks'.
    ours = [webhook for webhook in alike if webhook["url"] == window.webhook_url] or alike
    enabled = [webhook for webhook in ours if webhook.get("on")]
    if not enabled:
        window.on_note("its webhook is disabled, so changes are found only by comparison")
    our_policies = [_statements(webhook) or policy.DEFAULT for webhook in enabled]
    unjudged = {selector for statements in our_policies for selector in policy.unjudged(statements)}
    if unjudged:
        window.on_note(cannot_judge(sorted(unjudged)))
    return our_policies


def cannot_judge(selectors: list[str]) -> str:
    quoted = ", ".join(selectors)[:MAX_QUOTED_CHARACTERS]
    return (
        f"the webhook's policy selects by {quoted}, which cannot be judged, so the log may bring"
        " changes that the webhook would not"
    )


def set_up(api: Api, wanted: Wanted) -> Registered:
    """Make our webhook, or give the secret to those that are already at our URL."""
    ours = [webhook for webhook in _every(api) if webhook.get("url") == wanted.url]
    if not ours:
        settings = {"on": True, "secret": wanted.secret, "statements": policy.EVERYTHING_READ}
        api.send("POST", PATH, {"name": "flagwire", "url": wanted.url, "sign": True, **settings})
        return Registered(made=1)
    enabling = to_enable(ours, "on")
    # Beside a webhook that the user gave a policy, a wide one would undo that choice.
    has_policy = any(map(_statements, ours))
    notes: list[str] = []
    for webhook in ours:
        id_, was_enabled = required(webhook, "_id", PATH), bool(webhook.get("on"))
        label, is_enabled = f"webhook {id_}", was_enabled or webhook is enabling
        changes: dict[str, Any] = {"secret": wanted.secret, "on": is_enabled}
        notes += switch_notes(label, was_enabled=was_enabled, is_enabled=is_enabled)
        if is_enabled and not has_policy:
            changes["statements"] = policy.EVERYTHING_READ
            notes.append(f"Gave {label}, which had no policy, one for all that flagwire reads.")
        elif is_enabled and _statements(webhook) != policy.EVERYTHING_READ:
            notes.append(f"Kept the policy of {label}, which may send less than flagwire reads.")
        # `replace` fails for a field that is not there.
        patch = [
            {"op": "replace" if name in webhook else "add", "path": f"/{name}", "value": value}
            for name, value in changes.items()
        ]
        api.send("PATCH", f"{PATH}/{segment(id_)}", patch)
    return Registered(updated=len(ours), notes=notes)


def _every(api: Api) -> list[dict[str, Any]]:
    return list(paging.every(api, Call("webhooks", PATH), "items", links.next_page))


def _statements(webhook: dict[str, Any]) -> list[Any]:
    return as_list(webhook.get("statements"))
