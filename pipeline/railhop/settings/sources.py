"""Where a study's files lie on disk, and what its feeds are called."""

import hashlib
import re
from collections.abc import Iterator, Sequence
from pathlib import Path, PurePosixPath
from typing import Any

from railhop.core.redact import redact_url
from railhop.settings.inputs import FeedSource

RETRIEVED = "data/feeds"
EXAMPLE = "example:"


def is_retrieved(source: FeedSource) -> bool:
    return source.path.lower().startswith((EXAMPLE, "http://", "https://"))


def _stem(source: FeedSource) -> str:
    if source.path.startswith(EXAMPLE):
        return source.path.removeprefix(EXAMPLE) or "example"
    shown = public_path(source)
    path = PurePosixPath(shown.split("?")[0].split("@")[-1]) if "://" in shown else Path(source.path)
    return path.name.removesuffix(".zip").removesuffix(".ZIP") or "feed"


def public_path(source: FeedSource) -> str:
    """The path as results may show it."""
    return redact_url(source.path)


def feed_key(source: FeedSource) -> str:
    """A name that is safe in a path, and the same for every study of this feed."""
    stem = re.sub(r"[^A-Za-z0-9_-]+", "_", _stem(source))[:40]
    if source.path == EXAMPLE + stem:
        return stem
    # A URL with a new hash is a new download.
    identity = f"{source.path} {source.sha256}" if is_retrieved(source) else str(Path(source.path))
    return f"{stem}-{hashlib.sha256(identity.encode()).hexdigest()[:8]}"


def feed_path(source: FeedSource) -> Path:
    return Path(RETRIEVED, f"{feed_key(source)}.zip") if is_retrieved(source) else Path(source.path).expanduser()


def feed_names(sources: Sequence[FeedSource]) -> list[str]:
    """Distinct names, also for two files that are both called gtfs.zip."""
    names: list[str] = []
    for source in sources:
        name = stem = source.name or _stem(source)
        copies = 1
        while name in names:
            copies += 1
            name = f"{stem}-{copies}"
        names.append(name)
    return names


def paths_named(settings: Any, not_under: str = "", is_path: bool = False) -> Iterator[str]:
    """Each `path` in dumped settings. A sweep's values are as typed, so any text among them may be one."""
    if isinstance(settings, dict):
        for key, item in settings.items():
            if key != not_under:
                yield from paths_named(item, not_under, is_path or key in ("path", "sweep"))
    elif isinstance(settings, list):
        for item in settings:
            yield from paths_named(item, not_under, is_path)
    elif is_path and isinstance(settings, str):
        yield settings
