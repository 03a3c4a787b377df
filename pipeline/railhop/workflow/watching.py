"""The user's files that a job depends on, and how a change to one is noticed."""

import glob
import hashlib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

LARGEST_HASHED_BYTES = 2**24


def paths_in(values: Any) -> list[str]:
    """The user's files that some settings name. Feeds have rules of their own."""
    if not isinstance(values, dict):
        return []
    inner = [path for key, value in values.items() if key != "feed" for path in paths_in(value)]
    return [str(Path(values["path"]).expanduser()), *inner] if values.get("path") else inner


def existing(paths: Iterable[str]) -> list[str]:
    return [path for path in paths if Path(path).is_file() and not {"{", "}"} & set(path)]


def files_of(path: Path) -> list[Path]:
    if path.is_dir():
        return sorted(file for file in path.rglob("*") if file.is_file() and not file.name.startswith("."))
    if path.suffix.lower() == ".shp":  # its attributes and CRS are in files beside it
        return sorted(file for file in path.parent.glob(f"{glob.escape(path.stem)}.*") if file.is_file())
    return [path] if path.is_file() else []


def fingerprint(path: str) -> str:
    """Notices what a file's time does not: an older file moved into place, a folder's content, a deletion."""
    marks = []
    for file in files_of(Path(path)):
        status = file.stat()
        try:
            content = digest(file.read_bytes()) if status.st_size <= LARGEST_HASHED_BYTES else status.st_mtime_ns
        except OSError:
            content = "unreadable"
        marks.append(f"{file.name} {status.st_size} {content}")
    return digest("\n".join(marks).encode(errors="replace"))


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:12]
