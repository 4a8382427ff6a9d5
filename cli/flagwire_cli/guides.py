"""What to do at each vendor. `connect` prints it, and `make generated` puts it in the manual."""

from typing import NamedTuple

from flagwire.vendors import configcat, posthog


class Guide(NamedTuple):
    title: str
    steps: tuple[str, ...]
    # True when the vendor makes the secret, so that flagwire cannot.
    issues_secret: bool = False
    paste: str | None = None
    # What `sync add` and `connect --register` ask for.
    read_token: str | None = None
    write_token: str | None = None


GUIDES = {
    "launchdarkly": Guide(
        "LaunchDarkly",
        (
            "Open Organization settings > Integrations > Webhooks, add one and paste the URL.",
            "Tick 'Sign this webhook' and give it the secret.",
            "Add a policy that allows all actions on `proj/*:env/*:flag/*`. With no policy, only"
            " production's flag changes are sent.",
            "Add a statement each for `proj/*` and `proj/*:env/*`, so that flagwire hears when one"
            " is deleted. `proj/*:env/*:segment/*`, `proj/*:env/*:sdk-key/*` and `member/*` bring"
            " segments, key rotations and members.",
        ),
        read_token="an access token with the Reader role",
        write_token="an access token with the Writer role",
    ),
    "flagsmith": Guide(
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
    ),
    "flipswitch": Guide(
        "Flipswitch",
        (
            "Open your project > Webhooks > Create Webhook and paste the URL.",
            "Select every event type and all environments, then save.",
            "Copy the signing secret whole, with its `whsec_` prefix, for `flagwire connect`. Do"
            " that before changing a flag: five refusals in a row disable the webhook.",
        ),
        issues_secret=True,
    ),
    "flagship": Guide(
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
    ),
    "unleash": Guide(
        "Unleash",
        (
            "Open Integrations > Webhook and paste the URL.",
            "Put the secret in Authorization, with no prefix. Leave the body template empty.",
            "Tick each event whose name starts with `feature-`, and choose all projects and"
            " environments. A wildcard matches nothing.",
            "Wait a minute before you change a flag. Unleash caches its integrations, and never"
            " sends what happens meanwhile.",
            "If you ever remove the integration, disable it, wait a minute, and only then delete"
            " it. A flag that changes within a minute of a deletion can crash the Unleash server.",
        ),
        read_token="a Viewer's personal access token",
        write_token="an Editor's personal access token",
    ),
    "growthbook": Guide(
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
    ),
    "statsig": Guide(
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
    ),
    "configcat": Guide(
        "ConfigCat",
        (
            "Open your product > Webhooks and add the URL. Each pair of config and environment"
            " needs its own webhook and connection: `flagwire connect configcat NAME`.",
            "Choose POST (Terraform's default is GET). Switch the body to Text mode, since it is"
            " not JSON until it is filled in, and paste the body below.",
            "Copy the signing key, with its `configcat_whsk_` prefix, for `flagwire connect`.",
            "An environment arrives under its display name. For a rule on `production`, add"
            ' `--environment "Production Environment=production"`.',
        ),
        issues_secret=True,
        paste=configcat.BODY_TEMPLATE,
    ),
    "posthog": Guide(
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
        paste=posthog.BODY_TEMPLATE,
    ),
    "optimizely": Guide(
        "Optimizely",
        (
            "Open Settings > Webhooks > Create New Webhook, and paste the URL. It covers one"
            " project, so give each project its own connection.",
            "Choose the flag and ruleset events. Rule and datafile events would only repeat those.",
            "Save, and copy the secret for `flagwire connect`.",
        ),
        issues_secret=True,
    ),
    "split": Guide(
        "Split",
        (
            "Open FME Settings > Integrations > Webhooks, and add an outgoing webhook for the audit"
            " log, not for impressions. In an older account, it is under Admin settings >"
            " Integrations > Marketplace.",
            "Pick the project, tick its environments and paste the URL. A body does not name its"
            " project, so give each project its own connection.",
            "Split cannot sign, so the URL ends in the secret. Keep it private.",
        ),
    ),
    "featbit": Guide(
        "FeatBit",
        (
            "Open Integrations > Webhooks, add one and paste the URL.",
            "Choose its environments and every event. Keep the Default template.",
            "Enter the secret and save. Live debug sends a ping.",
        ),
    ),
    "gofeatureflag": Guide(
        "GO Feature Flag",
        (
            "Add the notifier below to the relay proxy's configuration, with the URL and the"
            " secret. The Go module takes the same settings. Before 1.46, the key is"
            " `notifier`.",
            "If you use flag sets, put a notifier in each set: the top-level one is then ignored."
            " Give each set its own `meta.project`, so that flags of one name stay apart.",
            "Set `meta.project` and `meta.environment`, since nothing else names those.",
            "Leave `disableNotifierOnInit` off, or a change made during a restart is never"
            " reported. The first start-up reports every flag as created, and later ones add only"
            " what changed.",
        ),
        paste=(
            "notifiers:\n"
            "  - kind: webhook\n"
            "    endpointUrl: URL\n"
            "    secret: SECRET\n"
            "    meta: {project: storefront, environment: production}"
        ),
    ),
    "generic": Guide(
        "Generic",
        (
            "POST each change to the URL, as JSON like the body below.",
            "Sign the body's bytes with HMAC-SHA256 and the secret. Send that, as hex, in the"
            " header `X-Sentry-Signature`.",
        ),
        paste=(
            '{"data": [{"action": "updated", "flag": "express-checkout",\n'
            '           "environment": "production", "enabled": false,\n'
            '           "created_at": "2026-09-14T09:42:00.120Z"}]}'
        ),
    ),
}
