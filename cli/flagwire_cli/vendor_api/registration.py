"""Making or updating a connection's webhook at its vendor, for `connect --register`."""

from collections.abc import Callable, Sequence
from functools import partial

from flagwire import vendors
from flagwire.runtime.deadline import Deadline
from flagwire.sync.client import Client
from flagwire.vendor_kit.api import ApiError, OutOfTime
from flagwire.vendor_kit.registering import Organisation, Registered, Wanted
from flagwire_cli.console.terminal import count, say
from flagwire_cli.problem import Problem
from flagwire_cli.vendor_api import access, organisations


def register(
    vendor: str,
    *,
    api_url: str | None,
    organisation_names: Sequence[str],
    webhook_url: str,
    secret: str,
    save_secret: Callable[[], None],
) -> None:
    """Ask for a token, give the vendor the webhook's URL and secret, and say what was done.

    `save_secret` is called only once the vendor may have the secret, so that nothing is saved when
    the vendor refuses.
    """
    guide = vendors.guide(vendor)
    reader = vendors.reader(vendor) if vendor in vendors.names_with_api() else None
    if not (reader and reader.set_up and guide.write_token):
        raise Problem(f"flagwire cannot make a webhook at {guide.title}: leave out --register")
    if organisation_names and not reader.has_organisations:
        raise Problem(f"a token reaches one account at {guide.title}: leave out --organisation")
    root = access.root_of(vendor, api_url)
    set_up = reader.set_up

    def set_up_webhook(api: Client) -> Registered:
        choose = partial(_choose_organisations, api, organisation_names)
        try:
            return set_up(api, Wanted(webhook_url, secret, choose))
        except (ApiError, OutOfTime) as error:
            if not api.writes:
                raise
            # A webhook may be signing with the new secret already, and must not be refused.
            save_secret()
            raise Problem(
                f"{guide.title} stopped part of the way ({str(error) or 'it was too slow'})."
                " The secret was saved: run this again, without --rotate, to finish"
            ) from None

    _authorization, registered = access.with_token(vendor, root, guide.write_token, set_up_webhook)
    save_secret()
    say(f"{_in_words(registered)} in {guide.title}, for {webhook_url}")
    for note in registered.notes:
        say(note)
    say("The token was not stored. The vendor can take a minute to start sending.")


def _choose_organisations(
    api: Client, names: Sequence[str], offered: Sequence[Organisation]
) -> list[Organisation]:
    chosen = organisations.choose(offered, names)
    # However long the user took to answer, the vendor has its full time.
    api.deadline = Deadline(access.SECONDS)
    return chosen


def _in_words(registered: Registered) -> str:
    made, updated = count(registered.made, "webhook"), count(registered.updated, "webhook")
    if registered.made and registered.updated:
        return f"Made {made} and updated {updated}"
    if registered.made:
        return "Made the webhook" if registered.made == 1 else f"Made {made}"
    return "Updated the webhook" if registered.updated == 1 else f"Updated {updated}"
