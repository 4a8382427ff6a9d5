"""The steps that `flagwire connect` prints for setting up a webhook in Flagsmith."""

from flagwire.vendor_kit.guide import Guide

GUIDE = Guide(
    "Flagsmith",
    (
        "Open Organisation Settings > Webhooks, and create one with the URL and the secret."
        " Flagsmith refuses loopback and private addresses.",
        "For edge identity overrides and versions, add the same URL and secret under"
        " Environment Settings > Webhooks. A change that comes by both counts once.",
        "If you host Flagsmith, run its task processor. Without it, an environment with v2"
        " versioning reports no switch.",
    ),
    read_token="an organisation API key, or a user's token",
    write_token="an administrator's API key or token",
)
