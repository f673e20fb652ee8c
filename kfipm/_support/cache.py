"""The disk cache: one checksummed file per key, written atomically.

Everything in it can be made again, so a missing, damaged or unwritable entry is only a miss.
"""

import hashlib
import os
from contextlib import suppress
from pathlib import Path

from kfipm._support.files import write_whole
from kfipm._support.imported import texts_are_true
from kfipm.errors import InputError

_CHECKSUM_BYTES = hashlib.sha256().digest_size


def cache_directory() -> Path:
    if chosen := os.environ.get("KFIPM_CACHE_DIR"):
        return Path(chosen)
    from platformdirs import user_cache_path

    return user_cache_path("kfipm")


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]


def load(key: str) -> bytes | None:
    try:
        stored = (cache_directory() / key).read_bytes()
    except OSError:
        return None
    checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
    return content if checksum == _checksum(key, content) else None


def store(key: str, content: bytes) -> None:
    if not texts_are_true():  # The key may name other source than that which made the content.
        return
    with suppress(OSError, InputError):
        cache_directory().mkdir(mode=0o700, parents=True, exist_ok=True)
        write_whole(cache_directory() / key, _checksum(key, content) + content)


def _checksum(key: str, content: bytes) -> bytes:
    return hashlib.sha256(key.encode() + content).digest()
