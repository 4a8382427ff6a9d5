#!/bin/sh
# Tells flagwire that a flag went off in production. Set FLAGWIRE_URL and FLAGWIRE_SECRET first.
set -eu

body='{"data": [{
  "action": "updated", "flag": "express-checkout", "environment": "production", "enabled": false,
  "created_at": "'$(date -u +%Y-%m-%dT%H:%M:%SZ)'", "created_by": {"id": "deploy-script", "type": "name"}
}], "meta": {"version": 1}}'

# Sign exactly the bytes that are sent: printf adds no newline, and --data-binary changes nothing.
signature=$(printf %s "$body" | openssl dgst -sha256 -hmac "$FLAGWIRE_SECRET" -r | cut -d' ' -f1)
printf %s "$body" | curl --silent --show-error --fail --data-binary @- \
  -H 'Content-Type: application/json' -H "X-Sentry-Signature: $signature" "$FLAGWIRE_URL"
