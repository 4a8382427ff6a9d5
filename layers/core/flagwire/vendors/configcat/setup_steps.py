"""The steps that `flagwire connect` prints for setting up a webhook in ConfigCat."""

from flagwire.vendor_kit.guide import Guide
from flagwire.vendors.configcat.webhook import BODY_TEMPLATE

GUIDE = Guide(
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
    paste=BODY_TEMPLATE,
)
