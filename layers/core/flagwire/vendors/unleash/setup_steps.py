"""The steps that `flagwire connect` prints for setting up a webhook in Unleash."""

from flagwire.vendor_kit.guide import Guide

GUIDE = Guide(
    "Unleash",
    (
        "Open Integrations > Webhook and paste the URL.",
        "Put the secret in Authorization, with no prefix. Leave the body template empty.",
        "Tick each event whose name starts with `feature-`, and choose all projects and"
        " environments. A wildcard matches nothing.",
        "Wait a minute before you change a flag. Unleash caches its integrations, and never"
        " sends what happens meanwhile.",
        "Unleash's webhooks have no link. For events to get one, give `flagwire connect` your"
        " server's address as --api-url, now or later.",
        "If you ever remove the integration, disable it, wait a minute, and only then delete"
        " it. A flag that changes within a minute of a deletion can crash the Unleash server.",
    ),
    read_token="a Viewer's personal access token",
    write_token="an Editor's personal access token",
)
