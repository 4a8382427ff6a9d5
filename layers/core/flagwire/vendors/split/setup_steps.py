"""The steps that `flagwire connect` prints for setting up a webhook in Split."""

from flagwire.vendor_kit.guide import Guide

GUIDE = Guide(
    "Split",
    (
        "Open FME Settings > Integrations > Webhooks, and add an outgoing webhook for the audit"
        " log, not for impressions. In an older account, it is under Admin settings >"
        " Integrations > Marketplace.",
        "Pick the project, tick its environments and paste the URL. A body does not name its"
        " project, so give each project its own connection.",
        "Split cannot sign, so the URL ends in the secret. Keep it private.",
    ),
)
