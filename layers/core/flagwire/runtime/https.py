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
    is_whole: bool = True

    @property
    def retry_after(self) -> float | None:
        """In seconds. The header holds either those or a date."""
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
    """An answer longer than `max_bytes` is cut there."""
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
        content, is_read = bytearray(), False
        try:
            while len(content) <= max_bytes and not is_read:
                stop_if_abandoned()
                content += (chunk := response.read1(_CHUNK_BYTES))
                is_read = not chunk
        finally:
            if not is_read:
                response.close()  # Else the rest would be taken for the next request's answer.
            response.release_conn()
        lowered = {name.lower(): value for name, value in response.headers.items()}
        return Reply(
            response.status, lowered, bytes(content[:max_bytes]), len(content) <= max_bytes
        )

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


@cache
def _pools() -> urllib3.PoolManager:
    return urllib3.PoolManager(maxsize=4)
