"""The steps that `flagwire connect` prints for setting up a webhook in Flagship."""

from flagwire.vendor_kit.guide import Guide

GUIDE = Guide(
    "Flagship",
    (
        "Open Integrations > Feature Experimentation, and add a webhook for"
        " `Campaign.status.changed` in each environment, all with the URL.",
        "In an older account, open Settings > Platform Integration > Webhooks instead, and add"
        " one for `Feature.active` and one for `Feature.paused`.",
        "Flagship cannot sign, so the URL ends in the secret. Keep it private.",
        "Flagship names environments by id. Take the id from `flagwire events`, then run"
        " `flagwire connect flagship --environment ID=production`.",
    ),
)
