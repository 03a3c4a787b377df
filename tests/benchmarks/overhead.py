"""What starting processes and importing cost: `python -m tests.benchmarks.overhead`.

Each run is of the Caltrain example alone, through `snakemake` in a folder made by `railhop init`. The section
`release` times the compiling, and a whole rerun.
"""

import shutil
import tempfile
from contextlib import contextmanager
from itertools import count
from pathlib import Path

import yaml

from tests.benchmarks.measuring import lacks_real_feeds, run_module, run_parts, show
from tests.shared_data import REAL_FEEDS
from tests.workflow.running import rules_run, write_config

REPEATS = 2
LIBRARIES = "geopandas, numba, pyarrow.parquet, pydantic"


@contextmanager
def caltrain_folder():
    with tempfile.TemporaryDirectory() as name:
        run_module(Path(name), "railhop", "init", "study")
        folder = Path(name, "study")
        (folder / "data" / "feeds").mkdir(exist_ok=True)
        shutil.copyfile(REAL_FEEDS["caltrain-2017"].path, folder / "data" / "feeds" / "caltrain.zip")
        change_study(folder)
        yield folder


def change_study(folder, **changes):
    path = folder / "config" / "config.yaml"
    write_config(path, caltrain=yaml.safe_load(path.read_text(encoding="utf-8"))["studies"]["caltrain"] | changes)


def quickest(run, repeats=REPEATS):
    return min((run() for _ in range(repeats)), key=lambda result: result[0].wall_s)


def bare_starts_s():
    """Snakemake with an empty workflow, and Python importing what a planning rule needs."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "Snakefile").write_text("rule all:\n    input: 'Snakefile'\n")
        (folder / "libraries.py").write_text(f"import {LIBRARIES}\n")
        return [
            quickest(lambda command=command: run_module(folder, *command), 3)[0].wall_s
            for command in (["snakemake", "--cores", "all"], ["libraries"])
        ]


def reruns():
    if lacks_real_feeds("reruns"):
        return
    snakemake_s, imports_s = bare_starts_s()
    show("bare start: Snakemake with an empty workflow", f"{snakemake_s:.2f} s")
    show("bare import of the libraries", f"{imports_s:.2f} s")

    def show_run(what, ending):
        ratios = f"{ending.wall_s / snakemake_s:.1f} starts or {ending.wall_s / imports_s:.1f} imports"
        show(what, f"{ending.wall_s:.2f} s, {len(rules_run(folder))} rules; {ratios}")

    with caltrain_folder() as folder:
        speeds_kmh = count(61)

        def rerun():
            change_study(folder, drone={"speed_kmh": next(speeds_kmh)})
            return run_module(folder, "snakemake", "plans")

        show_run("first run, everything", run_module(folder, "snakemake")[0])
        show_run("nothing to do", quickest(lambda: run_module(folder, "snakemake"), 3)[0])
        yield show("  rules run", f"{len(rules_run(folder))}", "0", not rules_run(folder))
        show_run("another speed: `plans`", quickest(rerun)[0])
        again = rules_run(folder) & {"ingest_feed", "project_feed"}
        yield show("  rules run on the feed", f"{len(again)}", "0", not again)


if __name__ == "__main__":
    run_parts(reruns)
