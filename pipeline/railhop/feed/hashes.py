"""Work out and check the sha256 by which a study pins its feed."""

import hashlib
from pathlib import Path
from typing import Any

from railhop.core.errors import SettingError
from railhop.feed.archive import FORMER_TABLES, Tables


def feed_sha256(path: Path, feeds: dict[str, Tables]) -> tuple[str, str]:
    """Hash a zip as `sha256sum` does, and a folder by the names and bytes of its tables.

    The second hash is the one that configs of format 1 pin. For a folder it covers only `FORMER_TABLES`.
    """
    if not path.is_dir():
        digest = file_sha256(path)
        return digest, digest
    listing, former = hashlib.sha256(), hashlib.sha256()
    for place, tables in sorted(feeds.items()):
        for name, member in sorted(tables.items()):
            with member.open() as stream:
                line = f"{place}/{name} {_stream_sha256(stream)}\n".encode(errors="replace")
            listing.update(line)
            if name in FORMER_TABLES:
                former.update(line)
    return listing.hexdigest(), former.hexdigest()


def file_sha256(path: Path) -> str:
    with path.open("rb") as stream:
        return _stream_sha256(stream)


def _stream_sha256(stream: Any) -> str:
    return hashlib.file_digest(stream, "sha256").hexdigest()


def check_sha256(source: object, found: str, expected: str | None, former: str = "") -> None:
    """Refuse a feed if a hash is `expected`, and is neither the one `found` nor the feed's `former` one."""
    if expected and expected.lower() not in (found, former):
        raise SettingError(
            "feed",
            f"{source} has the sha256 {found}, not {expected}. If the agency has published a new timetable, "
            "update or remove `sha256`; otherwise get the file again.",
        )
