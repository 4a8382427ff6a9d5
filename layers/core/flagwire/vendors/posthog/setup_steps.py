"""The steps that `flagwire connect` prints for setting up a webhook in PostHog."""

from flagwire.vendor_kit.guide import Guide
from flagwire.vendors.posthog.webhook import BODY_TEMPLATE

GUIDE = Guide(
    "PostHog",
    (
        "Turn on the feature preview for flag notifications. It needs the Scale add-on or"
        " Enterprise.",
        "Open Feature flags > Notifications, and add an HTTP Webhook with the URL. It covers"
        " one project.",
        "Open the new destination, and finish these steps before anyone changes a flag. It is"
        " live at once, and its deliveries are refused until it has the secret.",
        "Put the secret in Signing secret. It must be `whsec_` and base64, as"
        " `flagwire connect posthog --generate` makes it.",
        "Replace the JSON Body with the one below. A PostHog project has no environments, so"
        " change `production` if this project is something else.",
        "The destination sends only flag changes. Remove its filter if you also want cohorts"
        " and token resets.",
    ),
    paste=BODY_TEMPLATE,
)
