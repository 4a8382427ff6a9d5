"""Each vendor's recipe, written apart from flagwire.signatures so that one checks the other."""

import base64
import hmac

from flagwire.signatures import Request

SECRET = "local-secret"


def sign(vendor, body, now, secret=SECRET, delivery="d41d8cd98f00b204e9800998ecf8427e"):
    seconds = int(now.timestamp())

    def mac(prefix=""):
        return hmac.digest(secret.encode(), prefix.encode() + body, "sha256")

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
    }[vendor]()
    return Request(body, headers, secret if vendor == "flagship" else None)
