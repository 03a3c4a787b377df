"""Mend the rows that a strict CSV parser refuses or would misread: too short, too long, or badly quoted."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass

from railhop.feed.columns import FREE_TEXT, NUMERIC
from railhop.feed.repairs import Repairs

MAX_LINES_IN_VALUE = 50


@dataclass(frozen=True)
class RowMender:
    table: str
    header: list[str]
    delimiter: str
    repairs: Repairs

    def mend(self, block: bytes) -> bytes:
        """Rewrite a block of lines as regular CSV of the header's width."""
        width = len(self.header)
        mended = io.StringIO()
        writer = csv.writer(mended, delimiter=self.delimiter, lineterminator="\n")
        kinds: list[str] = []
        for row in self._rows(block.decode("latin-1").split("\n"), kinds):
            writer.writerow(self._shorten(row, kinds) if len(row) > width else row + [""] * (width - len(row)))
        for kind in set(kinds):
            self.repairs.add(kind, [self.table], counts=kinds.count(kind))
        return mended.getvalue().encode("latin-1")

    def _rows(self, lines: list[str], kinds: list[str]) -> Iterator[list[str]]:
        number = 0
        while number < len(lines):
            line = lines[number]
            row, used = line.split(self.delimiter), 1
            if '"' in line:
                if quoted := self._quoted_row(lines, number):
                    row, used = quoted
                else:
                    row = [cell.strip('" ') for cell in row]
                    kinds.append("stray_quote")
            number += used
            yield row

    def _quoted_row(self, lines: list[str], first: int) -> tuple[list[str], int] | None:
        """Return the row that starts at this line and how many lines it takes, or None if a quote stays open."""
        following = (lines[number] + "\n" for number in range(first, min(first + MAX_LINES_IN_VALUE, len(lines))))
        reader = csv.reader(following, delimiter=self.delimiter, skipinitialspace=True)
        try:
            row = next(reader)
        except csv.Error:
            return None
        spanned = lines[first : first + reader.line_num]
        whole_rows = sum(line.count(self.delimiter) >= len(self.header) - 1 for line in spanned)
        if whole_rows > 1 or (row[-1].endswith("\n") and not spanned[-1].rstrip().endswith('"')):
            return None
        return row, reader.line_num

    def _shorten(self, row: list[str], kinds: list[str]) -> list[str]:
        """Take the surplus as trailing commas, or as commas inside a name, whichever fits the columns better."""
        width = len(self.header)
        if not any(self._misfits(row)):
            return row[:width]
        readings = [row]
        for place in (self.header.index(column) for column in FREE_TEXT if column in self.header):
            for end in range(place + 2, place + min(len(row) - width, MAX_LINES_IN_VALUE) + 2):
                readings.append([*row[:place], self.delimiter.join(row[place:end]), *row[end:]])
        best = min(readings, key=self._misfits)
        if best is not row:
            kinds.append("unquoted_comma")
        elif "".join(row[width:]).strip():
            kinds.append("surplus_values")
        return best[:width]

    def _misfits(self, row: list[str]) -> tuple[int, bool]:
        not_numbers = sum(
            column in NUMERIC and not re.fullmatch(NUMERIC[column], cell.strip())
            for column, cell in zip(self.header, row, strict=False)
        )
        return not_numbers, bool("".join(row[len(self.header) :]).strip())
