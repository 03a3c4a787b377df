"""Find a table's header, and its columns by the names that people give them."""

import json
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from railhop.core.errors import SettingError, suggest
from railhop.core.measures import folded
from railhop.files.sheet import NumberedRow, Sheet, is_blank, shorten

HEADER_SEARCH_ROWS = 100
LONGEST_NAME = 200
LATIN_LETTERS = str.maketrans({"ł": "l", "ø": "o", "æ": "ae"})  # Unicode does not take these apart
EVERY_OTHER = "*"  # under `ignore`
NO_COLUMN = {"none", "false"}

Stated = Mapping[str, str]  # a study's `columns`: for each meaning, the name in the header


def stated_columns(columns: Any) -> Stated:
    """Return the names that a mapping or a settings model gives, without the list under `ignore`."""
    return {meaning: name for meaning, name in dict(columns or {}).items() if isinstance(name, str)}


def ignored_columns(columns: Any) -> list[str]:
    return list(dict(columns or {}).get("ignore") or [])


def as_yaml(name: str) -> str:
    return name if re.fullmatch(r"[^\W\d][\w ().°]*", name) else json.dumps(name, ensure_ascii=False)


def columns_line(stated: Stated, ignored: Sequence[str]) -> str:
    """Return the whole of `columns` for a message, as YAML that can be pasted."""
    pairs = [f"{meaning}: {as_yaml(name)}" for meaning, name in stated.items()]
    pairs += [f"ignore: [{', '.join(map(as_yaml, ignored))}]"] if ignored else []
    return f"`columns: {{{', '.join(pairs)}}}`"


def _folded(name: Any) -> str:
    return re.sub(r"\bn°", "no ", folded(str(name)).translate(LATIN_LETTERS))


def plain(name: Any) -> str:
    """Return a name as it is compared: 'Customer ID' gives customerid, and 'Longitude (WGS 84)' gives longitude."""
    letters = re.sub(r"[\W_]", "", _folded(name))
    return re.sub(r"(?<=.)(wgs84|(decimal)?degrees|deg|dd)+$|(?<=^[xy])m$|(?<=ing)m$", "", letters)


def words(name: str) -> list[str]:
    """Return a name's words: 'deliveryLat' and 'DELIVERY_LAT' both give delivery and lat."""
    return re.findall(r"[^\W\d_]+|\d+", _folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)))


def vocabulary(names: str) -> tuple[str, ...]:
    """Return the plain form of each of some names that are separated by spaces."""
    return tuple(map(plain, names.split()))


@dataclass(frozen=True)
class Header:
    """How to tell the header of a kind of table from a title above it."""

    fits: Callable[[list[str]], int]  # how well the text cells of a row do: 0 or False if not at all
    wanted: str  # what it must name, such as "coordinates"
    way_out: str  # for a table without one
    others_follow: bool = False  # whether another table may come below this one

    def fit(self, row: NumberedRow) -> int:
        return self.fits([cell for cell in row[1] if isinstance(cell, str) and 0 < len(cell) <= LONGEST_NAME])

    def find(self, rows: Iterable[NumberedRow]) -> NumberedRow | None:
        """Return the first of the rows that fit best. A table of one row is passed over for a longer one below it."""
        rows = [row for row in rows if not all(map(is_blank, row[1]))]
        fits = [self.fit(row) for row in rows]
        if self.others_follow:
            for place in range(len(rows) - 4):
                if fits[place] and fits[place + 2] and rows[place][1][:1] == rows[place + 2][1][:1]:
                    fits[place] = 0
        return rows[fits.index(max(fits))] if any(fits) else None

    def body(self, names: list[Any], rows: Iterator[NumberedRow], sheet: Sheet) -> Iterator[NumberedRow]:
        """Yield the rows under `names`, without the repeats of that header, which joining files leaves."""
        for number, row in rows:
            if row[:1] == names[:1] and row[: len(names)] == names:
                continue
            if self.others_follow and row[:1] == names[:1] and not is_blank(row[0]):
                sheet.rows_left["in another table of the file"] = sum(not all(map(is_blank, row)) for _, row in rows)
                return
            yield number, row

    def missing(self, sheet: Sheet, rows: Sequence[NumberedRow]) -> SettingError:
        filled = [[str(cell) for cell in row if not is_blank(cell)] for _, row in rows]
        widest = max(filled, key=len, default=[])
        if not widest:
            return sheet.error("it is empty. Export it again.")
        return sheet.error(
            f"no row names the {self.wanted}. It has '{shorten(', '.join(widest), 200)}'. {self.way_out}"
        )


def named(sheet: Sheet, names: Sequence[str]) -> list[int]:
    """Return the columns with one of these plain names, the preferred first."""
    plain_names = [plain(name) for name in sheet.names]
    return [column for name in names for column, found in enumerate(plain_names) if found == name]


def is_filled(sheet: Sheet, column: int) -> bool:
    return not all(map(is_blank, sheet.cells[column].dropna()))


def only(sheet: Sheet, columns: Sequence[int]) -> int:
    """Return the one column among those that could mean the same thing. Copies and empty columns are no rivals."""
    filled = [column for column in columns if is_filled(sheet, column)] or columns[:1]
    for rival in filled[1:]:
        if not sheet.cells[rival].equals(sheet.cells[filled[0]]):
            raise sheet.error(
                f"the columns '{sheet.names[filled[0]]}' and '{sheet.names[rival]}' mean the same but hold different "
                "values. Name one in `columns`, or delete the other."
            )
    return filled[0]


def preferred(sheet: Sheet, names: Sequence[str]) -> int | None:
    """Return the column with the first of these plain names that the sheet has."""
    return next((only(sheet, columns) for name in names if (columns := named(sheet, [name]))), None)


def required(sheet: Sheet, name: str) -> int:
    """Return the column that a setting names. Letter case, accents and punctuation may differ."""
    exact = [column for column, typed in enumerate(sheet.names) if typed == name]
    if columns := exact or named(sheet, [plain(name)]):
        return only(sheet, columns)
    hint = suggest(name, sheet.names) or f" Its columns are {shorten(', '.join(sheet.names), 200)}."
    raise sheet.error(f"it has no column '{name}'.{hint}")


def stated_column(sheet: Sheet, name: str) -> int | None:
    """Return the optional column that a setting names, or None if it says `none`."""
    return None if name.casefold() in NO_COLUMN and name not in sheet.names else required(sheet, name)
