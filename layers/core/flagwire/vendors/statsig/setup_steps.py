"""The steps that `flagwire connect` prints for setting up a webhook in Statsig."""

from flagwire.vendor_kit.guide import Guide

GUIDE = Guide(
    "Statsig",
    (
        "Open Settings > Integrations > Generic Webhook and paste the URL. A webhook belongs"
        " to one project, so give each project its own connection.",
        "Under Event Filtering, keep config changes. Untick exposures, every custom event and"
        " 'Include new events by default': they would use up the route's throttle.",
        "Copy the signing secret for `flagwire connect` before you confirm, or the first"
        " deliveries are refused.",
    ),
    issues_secret=True,
)
