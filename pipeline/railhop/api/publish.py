"""Put finished files into a user's folder, in place of those of an earlier plan."""

import shutil
import tempfile
from pathlib import Path

from railhop.api.inputs import KEPT_IN
from railhop.core.errors import InputError
from railhop.export.names import EVERY_FILE
from railhop.settings.sources import paths_named
from railhop.settings.study import Study

SUMMARY = "summary.json"


def check_destination(folder: Path, study: Study) -> None:
    """Refuse to overwrite a file that is not an earlier result, or that the study itself reads."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: this is a file. Name a folder for the results.")
    read = _files_read(study)
    for path in (folder / name for name in EVERY_FILE):
        if path.exists() and (path.resolve() in read or not _holds_results(folder)):
            why = (
                "the study reads this file" if path.resolve() in read else "this file is not part of a study's results"
            )
            raise InputError(f"{path}: {why}, and it would be overwritten. Name another folder.")


def publish(stage: Path, folder: Path, study: Study) -> None:
    """The summary goes first and comes last, so where it is, the rest is whole and of the same plan."""
    new = [path.relative_to(stage) for path in [*stage.glob("*"), *stage.glob(f"{KEPT_IN}/*")] if path.name != KEPT_IN]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        # Copied beside the destination first, so that a full disk leaves the earlier results as they were.
        with tempfile.TemporaryDirectory(prefix=".writing-", dir=folder) as beside:
            shutil.copytree(stage, beside, dirs_exist_ok=True)
            replaced_folders = [folder / name for name in new if (stage / name).is_dir()]
            _remove([folder / SUMMARY, *_stale_files(folder, new, study), *replaced_folders])
            for name in sorted(new, key=lambda name: name.name == SUMMARY):
                (folder / name).parent.mkdir(exist_ok=True)
                Path(beside, name).replace(folder / name)
        if (folder / KEPT_IN).is_dir() and not any((folder / KEPT_IN).iterdir()):
            (folder / KEPT_IN).rmdir()
    except OSError as error:
        cause = error.strerror or error
        raise InputError(f"{folder}: cannot be written ({cause}). Check its permissions and free space.") from None


def _stale_files(folder: Path, new: list[Path], study: Study) -> list[Path]:
    """What an earlier plan left that nothing will replace. A study that is run again may still read its inputs."""
    if not _holds_results(folder):
        return []
    earlier, read = [*(folder / name for name in EVERY_FILE), *(folder / KEPT_IN).glob("*")], _files_read(study)
    return [path for path in earlier if path.relative_to(folder) not in new and path.resolve() not in read]


def _remove(paths: list[Path]) -> None:
    for path in paths:
        if path.is_dir() and not path.is_symlink():
            shutil.rmtree(path)
        else:
            path.unlink(missing_ok=True)


def _holds_results(folder: Path) -> bool:
    return all((folder / name).is_file() for name in ("schedule.geojson", "timetable.json"))


def _files_read(study: Study) -> set[Path]:
    return {Path(path).expanduser().resolve() for path in paths_named(study.model_dump(mode="json"))}
