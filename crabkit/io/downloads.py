"""What the downloads share: the cache, the offline switch, and a patient connection."""

import os
from pathlib import Path
from typing import Any

TIMEOUT = (5, 30)  # seconds to connect, and to wait for more data
BACKOFF = 0.5  # seconds; doubled at each retry
MAX_DOWNLOAD_BYTES = 50_000_000


def cache_folder() -> Path:
    """Where downloads are kept: CRABKIT_CACHE, or else the system's place for caches."""
    import pooch

    return Path(os.environ.get("CRABKIT_CACHE") or pooch.os_cache("crabkit")).expanduser()


def get(url: str, what: str, params: dict[str, str] | None = None) -> tuple[int, bytes]:
    """The status and whole body of a reply, or a ConnectionError of one line that names `what` failed."""
    if os.environ.get("CRABKIT_OFFLINE", "0") not in ("", "0"):
        raise failure(what, "CRABKIT_OFFLINE is set")
    import requests
    from requests.adapters import HTTPAdapter, Retry

    # A busy server is worth asking again. No connection at all means offline, which should be said at once.
    busy = [429, 500, 502, 503, 504]
    retry = Retry(
        3, connect=0, read=1, backoff_factor=BACKOFF, status_forcelist=busy, respect_retry_after_header=False
    )
    try:
        with requests.Session() as session:
            session.mount(url, HTTPAdapter(max_retries=retry))
            with session.get(url, params=params, timeout=TIMEOUT, stream=True) as reply:
                return reply.status_code, _body(reply, what)
    except requests.exceptions.RetryError:
        raise failure(what, "the server is busy or down") from None
    except (requests.exceptions.ChunkedEncodingError, requests.exceptions.ContentDecodingError):
        raise failure(what, "the reply was cut off") from None
    except requests.RequestException:
        raise failure(what, "no connection") from None


def _body(reply: Any, what: str) -> bytes:
    body = bytearray()
    for piece in reply.iter_content(1 << 16):
        body += piece
        if len(body) > MAX_DOWNLOAD_BYTES:
            raise failure(what, f"the reply is larger than {MAX_DOWNLOAD_BYTES / 1e6:g} MB")
    return bytes(body)


def failure(what: str, cause: str) -> ConnectionError:
    """The error for a download that did not arrive."""
    return ConnectionError(f"{what} could not be downloaded ({cause}). Try again when you are online.")
