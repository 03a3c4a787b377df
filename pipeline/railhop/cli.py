"""The `railhop` command. Each subcommand imports only what it needs, so that it starts quickly."""

import hashlib
import json
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from railhop import __version__
from railhop.errors import InputError

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
STARTER_FILES = ("Snakefile", "config/*.yaml", "data/*.csv", "profiles/*/config.yaml")


@contextmanager
def plain_messages() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        typer.echo(error, err=True)
        raise typer.Exit(1) from None
    except OSError as error:
        typer.echo(f"{error.filename}: {error.strerror}. Check the path and your permissions.", err=True)
        raise typer.Exit(1) from None


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"railhop {__version__}")
        raise typer.Exit


@app.callback()
def main(version: Annotated[bool, typer.Option("--version", callback=_show_version, is_eager=True)] = False) -> None:
    """What could drones deliver if they rode on a city's trams and trains?"""


@app.command(context_settings={"allow_extra_args": True, "ignore_unknown_options": True})
def run(context: typer.Context, config: Path) -> None:
    """Run the studies of CONFIG in this folder. Targets and options after it go to Snakemake."""
    from railhop.config import read_config
    from railhop.workflow import SNAKEFILE
    from railhop.workflow.startup import runnable_studies

    with plain_messages():
        if str(config).startswith("-"):
            raise InputError(f"Name the config first, and options after it: railhop run CONFIG {config}")
        typed = read_config(config)
        parsed = runnable_studies(typed)
        # As JSON, every value reaches Snakemake as it was typed, whatever the file's encoding.
        content = json.dumps(typed, default=str)
        copy = Path(".snakemake", "railhop", f"{hashlib.sha256(content.encode()).hexdigest()[:12]}.json")
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_text(content)

    from snakemake.cli import main as snakemake

    from railhop.workflow import closing

    try:
        snakemake(["--configfile", str(copy), "--snakefile", SNAKEFILE, *context.args])
    except SystemExit as ending:
        if not (ending.code or context.args or closing.closed_runs):  # Snakemake runs no hook if nothing is to do
            closing.show_outcomes(closing.outcomes(parsed, []))
        raise


@app.command()
def init(folder: Annotated[Path, typer.Argument(metavar="DIR")]) -> None:
    """Make a working folder with a Snakefile, the example studies and their customers."""
    packaged = Path(__file__).with_name("starter")
    origin = packaged if packaged.is_dir() else Path(__file__).parents[2]  # a checkout holds them at its top
    files = {folder / file.relative_to(origin): file for pattern in STARTER_FILES for file in origin.glob(pattern)}
    with plain_messages():
        for target, file in files.items():
            if target.exists() and target.read_bytes() != file.read_bytes():
                raise InputError(f"{target} is there already, and would be overwritten. Name a new folder.")
        for target, file in files.items():
            if not target.exists():
                target.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(file, target)
    typer.echo(f"Made {folder}. Go there and run `snakemake`; the studies are in config/config.yaml.")


@app.command()
def routes(feed: str) -> None:
    """List the rail routes of FEED (a zip, a folder or a URL), its date range and its busiest date."""
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    from railhop.feed.describe import describe_routes
    from railhop.prepare import load_feed
    from railhop.study import FeedSource

    with plain_messages():
        listing = describe_routes(load_feed(FeedSource(path=feed.strip() or ".")))
    table = Table("route_id", "route_short_name", "name", "type", "trips on the busiest date", box=None, pad_edge=False)
    for row in listing.routes.itertuples(index=False):
        table.add_row(*(Text(str(cell)) for cell in row))
    if len(listing.routes):
        Console(width=None if sys.stdout.isatty() else 1000).print(table)
    if listing.busiest_date:
        typer.echo(f"\nRail service runs from {listing.first_date} to {listing.last_date}.")
        typer.echo(f"The busiest date is {listing.busiest_date}.")
    else:
        typer.echo("This feed has no rail service.")
    if listing.other_routes:
        typer.echo(f"Other routes, such as buses: {listing.other_routes}. Each is left out unless `routes` names it.")


@app.command()
def check(results: Annotated[Path, typer.Argument(metavar="results/STUDY")]) -> None:
    """Replay a schedule against the timetable and the battery. Exit with 1, and the reasons, if it cannot be flown."""
    from railhop.check.verdict import require_flyable

    with plain_messages():
        require_flyable(results)
    typer.echo(f"{results}: the schedule can be flown.")


@app.command()
def schema() -> None:
    """Print the config's JSON schema, for editors."""
    from railhop.schema import config_schema

    typer.echo(json.dumps(config_schema(), indent=2))
