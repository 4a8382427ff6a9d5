"""What a vendor's `setup_steps` module exports.

`flagwire connect` prints it, and `make generated` puts it in the manual.
"""

from typing import NamedTuple


class Guide(NamedTuple):
    title: str
    steps: tuple[str, ...]
    # True when the vendor makes the secret, so that flagwire cannot.
    issues_secret: bool = False
    # Text for the user to copy, such as a body template. It is shown below the steps.
    paste: str | None = None
    # How to describe the token that `sync add` asks for, and the one for `connect --register`.
    read_token: str | None = None
    write_token: str | None = None
