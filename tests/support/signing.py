"""Each vendor's recipe, written apart from flagwire.signatures so that one checks the other."""

import base64
import hmac

from flagwire.signatures import Request

SECRET = "local-secret"


def sign(vendor, body, now, secret=SECRET, delivery="d41d8cd98f00b204e9800998ecf8427e"):
    seconds = int(now.timestamp())

    def mac(prefix="", key=secret, digest="sha256"):
        return hmac.digest(key.encode(), prefix.encode() + body, digest)

    headers = {
        "launchdarkly": lambda: {"x-ld-signature": mac().hex()},
        "flagsmith": lambda: {"x-flagsmith-signature": mac().hex()},
        "growthbook": lambda: {"x-growthbook-signature": mac().hex()},
        "flagship": dict,
        "unleash": lambda: {"authorization": secret},
        "flipswitch": lambda: {
            "x-flipswitch-timestamp": str(seconds),
            "x-flipswitch-signature": "sha256=" + mac(f"{seconds}:").hex(),
        },
        "statsig": lambda: {
            "x-statsig-request-timestamp": f"{seconds}000",
            "x-statsig-signature": "v0=" + mac(f"v0:{seconds}000:").hex(),
        },
        "configcat": lambda: {
            "x-configcat-webhook-id": delivery,
            "x-configcat-webhook-timestamp": str(seconds),
            "x-configcat-webhook-signature-v1": base64.b64encode(
                mac(f"{delivery}{seconds}")
            ).decode(),
        },
        "posthog": lambda: {
            "webhook-id": delivery,
            "webhook-timestamp": str(seconds),
            "webhook-signature": "v1,"
            + base64.b64encode(mac(f"{delivery}.{seconds}.", f"{secret}-{secret}")).decode(),
        },
        "optimizely": lambda: {"x-hub-signature": "sha1=" + mac(digest="sha1").hex()},
        "split": dict,
        "featbit": lambda: {"x-featbit-signature-256": "sha256=" + mac().hex()},
        "gofeatureflag": lambda: {"x-hub-signature-256": "sha256=" + mac().hex()},
        "generic": lambda: {"x-sentry-signature": mac().hex()},
    }[vendor]()
    return Request(body, headers, secret if vendor in ("flagship", "split") else None)


def stored(vendor, secret=SECRET):
    """The secret as a connection holds it. Standard Webhooks needs a longer one, in base64."""
    doubled = base64.b64encode(f"{secret}-{secret}".encode()).decode()
    return f"whsec_{doubled}" if vendor == "posthog" else secret
