"""The steps that `flagwire connect` prints for setting up a webhook in LaunchDarkly."""

from flagwire.vendor_kit.guide import Guide

GUIDE = Guide(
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
)
