"""The steps that `flagwire connect` prints for sending the generic format."""

from flagwire.vendor_kit.guide import Guide

GUIDE = Guide(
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
)
