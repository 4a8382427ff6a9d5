"""What a vendor's `setup_steps` module exports.

`flagwire connect` prints it, and `make generated` puts it in the manual.
"""

from typing import NamedTuple


class Guide(NamedTuple):
    title: str
    steps: tuple[str, ...]
    # True when the vendor makes the secret, so that flagwire cannot.
    issues_secret: bool = False
    paste: str | None = None
    # What `sync add` and `connect --register` ask for.
    read_token: str | None = None
    write_token: str | None = None
