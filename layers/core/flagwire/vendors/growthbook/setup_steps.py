"""The steps that `flagwire connect` prints for setting up a webhook in GrowthBook."""

from flagwire.vendor_kit.guide import Guide

GUIDE = Guide(
    "GrowthBook",
    (
        "Open Settings > Webhooks and add an event webhook (not an SDK webhook) with the URL.",
        "Choose the JSON payload, POST, and the events `feature.created`, `feature.updated`"
        " and `feature.deleted`.",
        "Copy the webhook's secret whole, with its `ewhk_` prefix, for `flagwire connect`.",
        "Its Test button sends a ping, even if the button never stops spinning.",
    ),
    read_token="a secret API key, read-only if your plan has those",
    issues_secret=True,
)
