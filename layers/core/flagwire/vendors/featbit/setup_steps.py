"""The steps that `flagwire connect` prints for setting up a webhook in FeatBit."""

from flagwire.vendor_kit.guide import Guide

GUIDE = Guide(
    "FeatBit",
    (
        "Open Integrations > Webhooks, add one and paste the URL.",
        "Choose its environments and every event. Keep the Default template.",
        "Enter the secret and save. Live debug sends a ping.",
    ),
)
