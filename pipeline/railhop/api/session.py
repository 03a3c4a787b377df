"""One study's steps, run in the caller's own process."""

import json
import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import yaml

from railhop.api.inputs import Inputs
from railhop.core.digests import digest_of
from railhop.core.garbage import with_rare_cycle_collection
from railhop.core.progress import one_display
from railhop.customers.scene import Scene
from railhop.export.files import write_json
from railhop.settings import slices
from railhop.settings.study import Study
from railhop.steps import publishing
from railhop.steps.run import Job, Runner
from railhop.steps.scene import CustomerList, Route
from railhop.steps.table import day_numbers, files_of_study
from railhop.steps.tasks import Task, TaskGraph

UNNAMED = "study"
# Drawn customers also depend on the drone and the depot, but a scene keeps the same people while those vary.
SCENE_PARTS: dict[str, slices.Slice] = {
    "timetable": slices.SERVICE,
    "route": slices.ROUTE,
    "customers": {"customers": True},
}


class Session:
    """Runs a study's steps on demand, and keeps their outputs for as long as it lives."""

    def __init__(self, study: Study, inputs: Inputs) -> None:
        self.study, self.inputs, self.graph = study, inputs, TaskGraph(study, Path(UNNAMED))
        self.run = Runner(
            inputs.folder / "steps",
            note=lambda finding: None,  # the result has those
            warn=lambda caution: warnings.warn(inputs.named(caution), stacklevel=2),
            settle=lambda copy, destination: _settle(copy, destination, inputs),
        )
        self.run.scratch.mkdir()

    @contextmanager
    def working(self) -> Iterator[None]:
        """Show the progress of all the steps within as one, and call the caller's tables by their keys in messages."""
        with one_display(), with_rare_cycle_collection(), self.inputs.named_errors():
            yield

    def value(self, step: str) -> Any:
        with self.working():
            return self.run.value(self.graph.task(step))

    def files(self, step: str) -> Path:
        with self.working():
            return self.run.folder(self.graph.task(step))

    def job(self, step: str, folder: Path) -> Job:
        return Job(self.run, self.graph.task(step), folder)

    def scene(self) -> Scene:
        """Run the steps up to the scene, and return it with a record of the settings that it was made for."""
        with self.working():
            scene = self.job("schedule_trips", self.run.scratch).scene()
            if self.study.delays:
                self.value("fit_delays")
            if self.study.costs and day_numbers(self.study):
                self.value("project_dates")
        self.run.forget(self.graph.tasks("ingest_feed"))  # a whole feed may be larger than all that follows
        return replace(scene, made_for=_digests(self.study))

    def adopt(self, scene: Scene) -> None:
        """Take the parts of a scene that suit the study, in place of running their steps.

        A scene that the caller put together has no record. Its timetable and customers are taken as they are.
        """
        suits = {part: scene.made_for.get(part) == digest for part, digest in _digests(self.study).items()}
        if scene.made_for and not (suits["timetable"] and suits["customers"]):
            return
        parts = {
            "project_feed": scene.timetable,
            "read_customers": CustomerList(scene.located.customers, scene.located.reading),
        }
        if suits["route"] and not self.study.chooses_platforms:
            parts |= {"build_route": Route(scene.track, scene.closed), "locate_customers": scene.located}
        self.run.values |= {self.graph.task(step).key: value for step, value in parts.items()}

    def refuse_destination(self, folder: Path, names: Iterable[str] | None = None) -> None:
        """Refuse a folder where writing would cost the user a file. By default, all the study's files are written."""
        names = list(files_of_study(self.study) if names is None else names)
        publishing.refuse_destination(folder, names, publishing.files_read_by(self.study))
        if not publishing.holds_results(folder) and (own := [name for name in names if (folder / name).exists()]):
            raise publishing.not_a_result(folder / own[0])
        publishing.refuse_unwritable(folder)

    def publish(self, tasks: Iterable[Task], folder: Path) -> None:
        """Put the files of these tasks into a folder, with the tables and feeds that were given as objects."""
        with self.working(), self.run.gathered(tasks, folder) as gathered:
            self.publish_folder(gathered, folder)

    def publish_folder(self, source: Path, folder: Path) -> None:
        files = publishing.files_in(source, ["./"]) | publishing.files_in(
            self.inputs.folder, [publishing.PYTHON_INPUTS]
        )
        for note in publishing.publish(folder, files, publishing.files_read_by(self.study)).kept:
            warnings.warn(note, stacklevel=4)


def study_name(folder: Path) -> str:
    """Return the name that a study takes from its folder."""
    return folder.name if folder.name not in ("", "..") else folder.resolve().name


def _digests(study: Study) -> dict[str, str]:
    return {part: digest_of(slices.cut(study, keys)) for part, keys in SCENE_PARTS.items()}


def _settle(copy: Path, destination: Path, inputs: Inputs) -> None:
    """Give result files the name of their folder, and the lasting paths of the objects that were given."""
    name = study_name(destination)
    for file in copy.rglob("summary.json"):
        summary = inputs.relocated(json.loads(file.read_bytes()), Path())
        write_json(file, summary | {"study": name} if summary["study"] == UNNAMED else summary)  # an option has its own
    for file in copy.rglob("config.yaml"):
        config = yaml.safe_load(file.read_bytes())
        ((given, settings),) = config["studies"].items()
        key = (re.sub(r"[^A-Za-z0-9_-]+", "_", name) or UNNAMED) if given == UNNAMED else given
        config["studies"] = {key: inputs.relocated(settings, destination)}
        file.write_text(yaml.safe_dump(config, sort_keys=False, allow_unicode=True), "utf-8")
    if inputs.names:
        for file in copy.glob("reliability.json"):
            write_json(file, inputs.relocated(json.loads(file.read_bytes()), Path()))
        for file in copy.glob("sweep.csv"):
            file.write_bytes(inputs.named(file.read_bytes().decode()).encode())
