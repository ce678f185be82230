"""What the downloads share: the cache, the offline switch, and a patient connection."""

import math
import os
import re
import time
from pathlib import Path
from urllib.parse import urlsplit

TIMEOUT = (5, 30)  # seconds to connect, and to wait for more data
BACKOFF = 0.5  # seconds before asking a busy server again; doubled each time
RETRIES = 3
LONGEST_WAIT = 60  # seconds, whatever the server asks for
MAX_DOWNLOAD_BYTES = 50_000_000

_THROTTLED = re.compile(rb'\s*\{\s*"message"\s*:\s*"Forbidden"')  # NOAA's reply to one who asks too often
_last_reply: dict[str, float] = {}  # when each host last answered, so that a loop over stations is paced too


def cache_folder() -> Path:
    """Where downloads are kept: CRABKIT_CACHE, or else the system's place for caches."""
    import pooch

    return Path(os.environ.get("CRABKIT_CACHE") or pooch.os_cache("crabkit")).expanduser()


def get(url: str, what: str, params: dict[str, str] | None = None, pause: float = 0) -> tuple[int, bytes]:
    """The status and whole body of a reply, or a ConnectionError of one line that names `what` failed.

    Requests to one host are `pause` seconds apart. A server that is busy, or that is limiting requests, is
    asked again after longer and longer waits. No connection at all means offline, which is said at once.
    """
    if os.environ.get("CRABKIT_OFFLINE", "0") not in ("", "0"):
        raise failure(what, "CRABKIT_OFFLINE is set")
    host = urlsplit(url).netloc
    wait = pause - (time.monotonic() - _last_reply.get(host, -math.inf))
    for attempt in range(RETRIES + 1):
        if wait > 0:
            time.sleep(min(wait, LONGEST_WAIT))
        status, body, retry_after = _ask(url, what, params)
        _last_reply[host] = time.monotonic()
        throttled = status == 429 or _THROTTLED.match(body)
        if not throttled and status not in (500, 502, 503, 504):
            return status, body
        wait = max(retry_after, max(2 * pause, BACKOFF) * 2**attempt)
    cause = "the server is limiting how often it is asked" if throttled else "the server is busy or down"
    raise failure(what, cause, "Try again in a few minutes; what has arrived is kept.")


def _ask(url: str, what: str, params: dict[str, str] | None) -> tuple[int, bytes, int]:
    """One request: the status, the body, and the seconds that the server asks us to wait."""
    import requests
    from requests.adapters import HTTPAdapter, Retry

    session = requests.Session()
    once_more_if_dropped = Retry(1, connect=0, read=1, respect_retry_after_header=False)
    session.mount(url, HTTPAdapter(max_retries=once_more_if_dropped))
    try:
        with session, session.get(url, params=params, timeout=TIMEOUT, stream=True) as reply:
            body = bytearray()
            for piece in reply.iter_content(1 << 16):
                body += piece
                if len(body) > MAX_DOWNLOAD_BYTES:
                    raise failure(what, f"the reply is larger than {MAX_DOWNLOAD_BYTES / 1e6:g} MB")
            retry_after = reply.headers.get("Retry-After", "")
            return reply.status_code, bytes(body), int(retry_after) if retry_after.isdecimal() else 0
    except (requests.exceptions.ChunkedEncodingError, requests.exceptions.ContentDecodingError):
        raise failure(what, "the reply was cut off") from None
    except requests.RequestException:
        raise failure(what, "no connection") from None


def failure(what: str, cause: str, remedy: str = "Try again when you are online.") -> ConnectionError:
    """The error for a download that did not arrive."""
    return ConnectionError(f"{what} could not be downloaded ({cause}). {remedy}")
