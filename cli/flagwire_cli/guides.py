"""What to do at each vendor. docs/vendors.md says the same at more length."""

from typing import NamedTuple

from flagwire.vendors.configcat import BODY_TEMPLATE


class Guide(NamedTuple):
    title: str
    steps: tuple[str, ...]
    # True when the vendor makes the secret, so that flagwire cannot.
    issues_secret: bool = False
    paste: str | None = None


GUIDES = {
    "launchdarkly": Guide(
        "LaunchDarkly",
        (
            "Open Organization settings > Integrations > Webhooks, add one and paste the URL.",
            "Tick 'Sign this webhook' and give it the secret.",
            "Add a policy that allows all actions on proj/*:env/*:flag/*. With no policy, only"
            " production's flag changes are sent.",
        ),
    ),
    "flagsmith": Guide(
        "Flagsmith",
        (
            "Open Organisation Settings > Webhooks for every project, or Environment Settings >"
            " Webhooks for one environment.",
            "Create a webhook with the URL and the secret. If you use both kinds, give them this"
            " same URL, so that a change counts once.",
        ),
    ),
    "flipswitch": Guide(
        "Flipswitch",
        (
            "Open your project > Webhooks > Create Webhook and paste the URL.",
            "Select every event type and all environments, then save.",
            "Copy the signing secret whole, with its whsec_ prefix.",
        ),
        issues_secret=True,
    ),
    "flagship": Guide(
        "Flagship",
        (
            "Open Settings > Integrations > Webhooks.",
            "Add one webhook for Feature.active and one for Feature.paused, both with the URL."
            " Flagship cannot sign, so the URL is the secret: keep it private.",
            "Flagship names environments by id. Name them with --environment ID=production.",
        ),
    ),
    "unleash": Guide(
        "Unleash",
        (
            "Open Integrations > Webhook and paste the URL.",
            "Put the secret in Authorization, with no prefix. Leave the body template empty.",
            "Select the feature-* events, and all projects and environments.",
        ),
    ),
    "growthbook": Guide(
        "GrowthBook",
        (
            "Open Settings > Webhooks and add an event webhook (not an SDK webhook) with the URL.",
            "Choose the JSON payload, POST, and the events feature.created, feature.updated and"
            " feature.deleted.",
            "Copy the webhook's secret whole, with its ewhk_ prefix.",
        ),
        issues_secret=True,
    ),
    "statsig": Guide(
        "Statsig",
        (
            "Open Settings > Integrations > Generic Webhook and paste the URL.",
            "Under event filtering, choose config changes and turn exposures off.",
            "Save, then copy the signing secret.",
        ),
        issues_secret=True,
    ),
    "configcat": Guide(
        "ConfigCat",
        (
            "Open your product > Webhooks and add the URL for a config and an environment."
            " Each environment needs a webhook and a connection of its own.",
            "Choose POST and paste the body below.",
            "Copy the signing key whole, with its configcat_whsk_ prefix.",
        ),
        issues_secret=True,
        paste=BODY_TEMPLATE,
    ),
}
