"""Calls to other people's servers: over HTTPS, never redirected, and bounded in size and time."""

import time
from collections.abc import Mapping
from email.utils import parsedate_to_datetime
from functools import cache
from typing import NamedTuple

import urllib3
from urllib3 import exceptions

from flagwire.model.urls import objection
from flagwire.runtime.deadline import Deadline, stop_if_abandoned

CONNECT_SECONDS = 5.0
_CHUNK_BYTES = 64 * 1024


class Failed(Exception):
    """No whole answer came. The message is safe to log: a library's own would quote the URL."""


class TimedOut(Failed):
    def __init__(self) -> None:
        super().__init__("it did not answer in time")


class Reply(NamedTuple):
    status: int
    headers: Mapping[str, str]
    body: bytes
    # False when the body was cut at the caller's limit.
    is_whole: bool = True

    @property
    def retry_after(self) -> float | None:
        """How many seconds the server asks us to wait. The header holds seconds or a date."""
        text = self.headers.get("retry-after", "").strip()
        if text.isascii() and text.replace(".", "", 1).isdigit():
            return float(text)
        try:
            return max(0.0, parsedate_to_datetime(text).timestamp() - time.time())
        except (ValueError, OverflowError):
            return None


def request(
    method: str,
    url: str,
    headers: Mapping[str, str],
    body: bytes | None,
    deadline: Deadline,
    max_bytes: int,
) -> Reply:
    """Make one request, or raise Failed. An answer longer than `max_bytes` is cut there."""
    if reason := objection(url):
        raise Failed(f"the address is refused: {reason}")

    def exchange() -> Reply:
        response = _pools().request(
            method,
            url,
            body=body,
            headers={"User-Agent": "flagwire", **headers},
            timeout=urllib3.Timeout(connect=CONNECT_SECONDS, read=deadline.remaining + 1),
            retries=False,
            redirect=False,
            preload_content=False,
        )
        return _read_reply(response, max_bytes)

    try:
        return deadline.wait_for(exchange)
    except exceptions.NameResolutionError:
        raise Failed("its name is unknown") from None
    except exceptions.NewConnectionError:
        raise Failed("it refused the connection, or cannot be reached") from None
    except exceptions.SSLError:
        raise Failed("its TLS certificate is not trusted, or it does not speak TLS") from None
    except (TimeoutError, exceptions.TimeoutError):
        raise TimedOut from None
    except (exceptions.HTTPError, OSError, ValueError) as error:
        raise Failed(f"the exchange broke off ({type(error).__name__})") from None


def _read_reply(response: urllib3.BaseHTTPResponse, max_bytes: int) -> Reply:
    """Read the body until it ends or passes `max_bytes`, and give the connection back."""
    content = bytearray()
    has_ended = False
    try:
        while len(content) <= max_bytes and not has_ended:
            stop_if_abandoned()
            chunk = response.read1(_CHUNK_BYTES)
            content += chunk
            has_ended = not chunk
    finally:
        if not has_ended:
            response.close()  # Else the rest would be taken for the next request's answer.
        response.release_conn()
    headers = {name.lower(): value for name, value in response.headers.items()}
    is_whole = len(content) <= max_bytes
    return Reply(response.status, headers, bytes(content[:max_bytes]), is_whole)


@cache
def _pools() -> urllib3.PoolManager:
    return urllib3.PoolManager(maxsize=4)
