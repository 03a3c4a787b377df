"""Keep account of an order sheet's columns: those taken, those left, and those that the user must settle."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice

import pandas as pd

from railhop.core.reading import TakenColumn
from railhop.customers.names import ColumnName, column_name
from railhop.files.cells import NO, YES, given_text
from railhop.files.columns import EVERY_OTHER, Stated, columns_line, plain, required, stated_column
from railhop.files.sheet import Sheet, SheetError, is_blank

USER_PREFIX = "user:"  # keeps the user's own columns apart from ours
CELLS_SAMPLED = 200
MOST_DOUBTS_SHOWN = 5


@dataclass(frozen=True)
class Doubt:
    """Columns that could change the result, and whose meaning is not plain."""

    columns: Sequence[int]
    problem: str  # with the way to have them read, if there is one


@dataclass
class OrderColumns:
    sheet: Sheet
    stated: Stated
    ignored: Sequence[str]
    taken: list[TakenColumn] = field(default_factory=list)
    used: set[int] = field(default_factory=set)
    doubts: list[Doubt] = field(default_factory=list)

    @cached_property
    def named(self) -> dict[str, int | None]:
        """The column that the config names for each meaning. None where it says that there is none."""
        return {meaning: stated_column(self.sheet, name) for meaning, name in self.stated.items()}

    @cached_property
    def _settled(self) -> set[int | None]:
        return {*self.named.values(), *(required(self.sheet, name) for name in self.ignored if name != EVERY_OTHER)}

    @cached_property
    def samples(self) -> list[list[str]]:
        """The first cells of each column that are not empty."""
        filled = [(cell for cell in cells.dropna() if not is_blank(cell)) for _, cells in self.sheet.cells.items()]
        texts = [given_text(pd.Series(list(islice(cells, CELLS_SAMPLED)), dtype=object)) for cells in filled]
        return [[cell for cell in text if cell] for text in texts]

    @property
    def free(self) -> dict[int, ColumnName]:
        """The columns that have values and no meaning yet, unless their names make them harmless."""
        spoken_for = self.used | self._settled | {column for doubt in self.doubts for column in doubt.columns}
        names = {column: column_name(name) for column, name in enumerate(self.sheet.names) if column not in spoken_for}
        return {column: name for column, name in names.items() if self.samples[column] and not name.is_harmless}

    def mostly(self, column: int, test: Callable[[str], object]) -> bool:
        return 2 * sum(bool(test(cell)) for cell in self.samples[column]) > len(self.samples[column])

    def holds(self, column: int, pattern: str) -> bool:
        return self.mostly(column, re.compile(pattern).fullmatch)

    def holds_flags(self, column: int) -> bool:
        return all(re.fullmatch(f"{YES}|{NO}", cell) for cell in self.samples[column])

    def find(self, meaning: str, standard: Sequence[str], likely: Sequence[int]) -> int | None:
        """Return the column that the config names, or one with a `standard` name, or else the only `likely` one."""
        if meaning in self.named:
            return self.named[meaning]
        spoken_for = self.used | self._settled
        names = {column: plain(name) for column, name in enumerate(self.sheet.names) if column not in spoken_for}
        by_name = [[column for column, name in names.items() if name == wanted] for wanted in standard]
        filled = ([column for column in columns if self.samples[column]] for columns in by_name)
        rivals = next(filter(None, filled), likely) or next(filter(None, by_name), [])[:1]
        if all(self.sheet.cells[rival].equals(self.sheet.cells[rivals[0]]) for rival in rivals):
            return next(iter(rivals), None)
        self.doubt(rivals, f"may each be `{meaning}`. Choose one, as in {self.setting(meaning, rivals[0])}")
        return None

    def take(self, meaning: str, column: int, unit: str | None = None) -> None:
        self.taken.append(TakenColumn(meaning, self.sheet.names[column], unit))
        self.used.add(column)

    @contextmanager
    def reading(self, column: int) -> Iterator[None]:
        """Add the other way out to the refusal of a column that the config did not ask for."""
        try:
            yield
        except SheetError as error:
            if column not in self.named.values():
                error.args = (f"{error} To leave the column unread, set {self.ignoring([column])}.",)
            raise

    def ask(self, column: int, noun: str, meanings: Sequence[str]) -> None:
        """Doubt a column that may have one of `meanings`, unless all are taken or the config rules the first out."""
        still_open = [meaning for meaning in meanings if meaning not in {one.meaning for one in self.taken}]
        if still_open and still_open[0] not in self.stated:
            others = "".join(f" or {self.setting(meaning, column)}" for meaning in still_open[1:])
            self.doubt([column], f"may give {noun}. If so, set {self.setting(still_open[0], column)}{others}")

    def doubt(self, columns: Sequence[int], problem: str) -> None:
        if (doubt := Doubt(columns, problem)) not in self.doubts:
            self.doubts.append(doubt)

    def refuse_doubts(self) -> None:
        """Stop the study with all the doubts at once, so that one change of the config is enough."""
        if self.doubts and EVERY_OTHER not in self.ignored:
            problems = [f"{self.quoted(doubt.columns)} {doubt.problem}." for doubt in self.doubts[:MOST_DOUBTS_SHOWN]]
            columns = list(dict.fromkeys(column for doubt in self.doubts for column in doubt.columns))
            unread = "it" if len(columns) == 1 else "them"
            raise self.sheet.error(f"{' '.join(problems)} To plan without {unread}, set {self.ignoring(columns)}.")

    def quoted(self, columns: Sequence[int]) -> str:
        return " and ".join(f"'{self.sheet.names[column]}'" for column in columns)

    def setting(self, meaning: str, column: int) -> str:
        stated = {other: name for other, name in self.stated.items() if self.named[other] != column}
        return columns_line({**stated, meaning: self.sheet.names[column]}, self.ignored)

    def ignoring(self, columns: Sequence[int]) -> str:
        stated = {meaning: name for meaning, name in self.stated.items() if self.named[meaning] not in columns}
        return columns_line(stated, [*self.ignored, *(self.sheet.names[column] for column in columns)])
