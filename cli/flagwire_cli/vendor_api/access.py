"""Getting a working token for a vendor's API from the user, or one line that says why not."""

import re
from collections.abc import Callable, Mapping
from typing import TypeVar

from flagwire import vendors
from flagwire.model import urls
from flagwire.runtime.deadline import Deadline
from flagwire.sync.client import MAX_ANSWER_BYTES, Client
from flagwire.vendor_kit.api import ApiError, OutOfTime
from flagwire_cli.console import secret_input
from flagwire_cli.problem import Problem

SECONDS = 90
_API_PATH = re.compile(r"/api(/v[0-9]+|/admin)?$")
# How `Client` ends its error for a long answer. The status, 200, is also that of a wrong server.
_TOO_LONG = f"gave more than {MAX_ANSWER_BYTES // 2**20} MiB"
_Result = TypeVar("_Result")


def root_of(vendor: str, api_url: str | None) -> str:
    """The root of the vendor's server: --api-url if it was given, or else the hosted service.

    A pasted API path is dropped: `https://example.com/api/v1/` gives `https://example.com`.
    """
    url = api_url or vendors.reader(vendor).api_url
    if not url:
        title = vendors.guide(vendor).title
        raise Problem(f"{title} has no one address: pass your server's as --api-url")
    url = url.strip()
    if objection := urls.objection(url):
        raise Problem(f"--api-url is refused: {objection}")
    if "?" in url or "#" in url:
        raise Problem("--api-url is refused: it must be the root of the server")
    return without_api_path(url)


def without_api_path(url: str) -> str:
    return _API_PATH.sub("", url.rstrip("/"))


def with_token(
    vendor: str, root: str, prompt: str, work: Callable[[Client], _Result]
) -> tuple[str, _Result]:
    """Ask for a token and call `work` with it. Returns the Authorization header and the result.

    A vendor may have several kinds of token, each with its own form of header, so a 401 leads to
    the next form. Any other failure is final.
    """
    reader, title = vendors.reader(vendor), vendors.guide(vendor).title
    token = secret_input.checked(secret_input.read(prompt))
    token = re.sub(r"^(Bearer|Api-Key|Token) +", "", token)
    if not token or not token.isascii():
        raise Problem(f"that is no token, so nothing was saved: {prompt} is needed")
    failure, advice = "", ""
    for form in reader.authorizations:
        authorization = form.format(token)
        headers = {**reader.headers, "Authorization": authorization}
        try:
            api = Client(root, headers, Deadline(SECONDS))
            return authorization, work(api)
        except OutOfTime:
            failure = f"{root} was too slow, or its rate limit is used up"
            advice = ""
            break
        except ApiError as error:
            failure = _explained(title, root, prompt, error)
            advice = _other_instances(reader.instances, root) if error.is_refusal else ""
            if error.status != 401:
                break
    raise Problem(f"{failure}, so nothing was saved{advice}")


def _other_instances(instances: Mapping[str, str], root: str) -> str:
    """Advice to try the vendor's other hosted instances, if it has any."""
    others = " or ".join(f"{url} ({name})" for name, url in instances.items() if url != root)
    if not others:
        return ""
    return f". A token works on only one instance: for another, pass --api-url {others}"


def _explained(title: str, root: str, needed: str, error: ApiError) -> str:
    if error.status == 401:
        return f"{title} does not accept the token ({error})"
    if error.status in (402, 403):
        return f"the token or the plan does not allow this ({error}; {needed} is needed)"
    if str(error).endswith(_TOO_LONG):
        return f"{title}'s answer is too long for flagwire to read ({error})"
    if error.status in (200, 404, 405) or (error.status and 300 <= error.status < 400):
        return f"{root} does not seem to be the root of {title}'s API ({error}; check --api-url)"
    if error.is_rate_limit:
        return f"{title}'s rate limit is used up ({error})"
    if error.status == 400:
        return f"{title} refused the request ({error}; it may not allow that URL)"
    return str(error)
