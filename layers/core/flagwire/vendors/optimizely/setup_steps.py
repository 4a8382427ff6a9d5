"""The steps that `flagwire connect` prints for setting up a webhook in Optimizely."""

from flagwire.vendor_kit.guide import Guide

GUIDE = Guide(
    "Optimizely",
    (
        "Open Settings > Webhooks > Create New Webhook, and paste the URL. It covers one"
        " project, so give each project its own connection.",
        "Choose the flag and ruleset events. Rule and datafile events would only repeat those.",
        "Save, and copy the secret for `flagwire connect`.",
    ),
    issues_secret=True,
)
