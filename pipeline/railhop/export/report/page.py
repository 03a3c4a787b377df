"""Put the report's parts into its templates."""

import base64
import hashlib
from pathlib import Path

import jinja2

from railhop.export import palette
from railhop.export.report import assumptions, charts, lists, words
from railhop.export.report.answer import answer, key_figures
from railhop.export.report.map import TILE_SERVER, draw_map
from railhop.export.report.results import read_results
from railhop.export.report.sides import SIDE_NAMES, reach_rows, time_tables

TEMPLATES = Path(__file__).with_name("templates")


def write_report(results: Path, destination: Path) -> None:
    """Write the report of the study whose files are in `results`."""
    found = read_results(results)
    script = (TEMPLATES / "map.js").read_text(encoding="utf-8")
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(TEMPLATES),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        name: getattr(words, name) for name in ("counted", "duration", "listed", "moment", "number", "percent")
    }
    page = environment.get_template("report.html.jinja").render(
        summary=found.summary,
        study=found.study,
        comparison=found.comparison,
        colours=palette.COLOURS,
        side_names=SIDE_NAMES,
        answer=answer(found),
        key_figures=key_figures(found),
        reach_rows=reach_rows(found),
        time_tables=time_tables(found),
        areas=found.areas,
        map=draw_map(found),
        axis=charts.time_axis(found),
        timelines=charts.timelines(found),
        fleet_shares=charts.fleet_shares(found),
        batteries=charts.batteries(found),
        unserved=lists.unserved(found),
        platforms=lists.platforms(found),
        feed_notes=lists.feed_notes(found),
        assumptions=assumptions.assumptions(found),
        plan_quality=assumptions.plan_quality(found),
        drone_settings=assumptions.drone_settings(found.study.drone),
        study_settings=assumptions.study_settings(found),
        tile_server=TILE_SERVER,
        script=script,
        script_sha256=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    destination.parent.mkdir(parents=True, exist_ok=True)
    destination.write_text(page, encoding="utf-8", newline="\n")
