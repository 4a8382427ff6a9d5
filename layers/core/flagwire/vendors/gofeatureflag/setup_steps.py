"""The steps that `flagwire connect` prints for setting up a webhook in GO Feature Flag."""

from flagwire.vendor_kit.guide import Guide

GUIDE = Guide(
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
)
