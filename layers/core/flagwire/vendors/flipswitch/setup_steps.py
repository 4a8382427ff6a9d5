"""The steps that `flagwire connect` prints for setting up a webhook in Flipswitch."""

from flagwire.vendor_kit.guide import Guide

GUIDE = Guide(
    "Flipswitch",
    (
        "Open your project > Webhooks > Create Webhook and paste the URL.",
        "Select every event type and all environments, then save.",
        "Copy the signing secret whole, with its `whsec_` prefix, for `flagwire connect`. Do"
        " that before changing a flag: five refusals in a row disable the webhook.",
    ),
    issues_secret=True,
)
