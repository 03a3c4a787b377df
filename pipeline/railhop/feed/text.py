"""Read a GTFS table as trimmed text. Columns are categorical, so later steps parse each distinct value once."""

import codecs
import csv
import io
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain
from typing import IO

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from railhop.core.errors import SettingError
from railhop.core.text import NotText, decode
from railhop.feed.archive import Member
from railhop.feed.columns import COLUMNS
from railhop.feed.ragged import MAX_LINES_IN_VALUE, RowMender
from railhop.feed.remarks import some_of
from railhop.feed.repairs import Repairs

BLOCK_CHARS = 2**22
HEAD_BYTES = 64  # of the header, which is in plain letters
MAX_LINE_CHARS = 100_000
MAX_ROWS = 100_000_000
PADDING = " \t\x00\x1a"
DISTINCT_BYTES = pa.dictionary(pa.int32(), pa.binary())


def read_table(name: str, member: Member | None, repairs: Repairs) -> pd.DataFrame:
    """Return the table's known columns. An absent column is blank, and an absent table has no rows."""
    wanted = [*COLUMNS[name].required, *COLUMNS[name].optional]
    read = _read_columns(name, member, wanted, repairs) if member else None
    rows = 0 if read is None else read.num_rows
    columns = dict.fromkeys(wanted, pd.Categorical.from_codes(np.zeros(rows, np.int8), [""]))
    if read is None:
        return pd.DataFrame(columns)
    filled, all_utf8 = np.zeros(rows, bool), True
    for column in read.column_names:
        columns[column], is_utf8 = _trimmed_text(read[column].combine_chunks())
        filled |= columns[column] != ""
        all_utf8 &= is_utf8
    table = pd.DataFrame(columns)
    if not all_utf8:
        repairs.add("not_utf8", [f"{name}.txt"])
    return table if filled.all() else table[filled].reset_index(drop=True)


def _read_columns(name: str, member: Member, wanted: list[str], repairs: Repairs) -> pa.Table | None:
    with member.open() as stream:
        blocks = _blocks(stream, member)
        first_line, first_rows = _first_line_and_rows(blocks)
        if not first_rows:
            return None
        header, delimiter = _header(first_line)
        if missing := [column for column in COLUMNS[name].required if column not in header]:
            if name == "shapes":  # the only table that a timetable can safely do without
                repairs.add("unusable_shapes", [f"shapes.txt lacks {missing[0]}"])
                return None
            raise SettingError(
                "feed",
                f"{member.path} lacks the column {' and '.join(missing)}: its first line has "
                f"{some_of((column[:30] for column in header), 12)}. Mend that line, or download the feed again.",
            )
        places = {column: header.index(column) for column in wanted if column in header}
        mender = RowMender(f"{name}.txt", header, delimiter, repairs)
        pieces, rows = [], 0
        for block in chain([first_rows], blocks):
            piece = _parse_regular(block, len(header), delimiter, list(places.values()))
            if piece is None:
                piece = _parse(mender.mend(block), len(header), delimiter, list(places.values()))
            pieces.append(piece.rename_columns(list(places)))
            if (rows := rows + piece.num_rows) > MAX_ROWS:
                problem = f"{member.path} has over {MAX_ROWS:,} rows, which is the limit"
                raise SettingError("feed", f"{problem}. Use the feed of one region alone.")
    return pa.concat_tables(pieces) if places else None


def _blocks(stream: IO[bytes], member: Member) -> Iterator[bytes]:
    """Yield whole lines, each ending in LF, with UTF-16 turned into UTF-8 and other bytes left as they are."""
    head = stream.read(HEAD_BYTES)
    stream.seek(len(codecs.BOM_UTF8) if head.startswith(codecs.BOM_UTF8) else 0)
    encoding = _stream_encoding(head)
    with io.TextIOWrapper(stream, encoding, errors="replace") as text:
        while block := text.read(BLOCK_CHARS):
            rest = text.readline(MAX_LINE_CHARS)
            if len(rest) == MAX_LINE_CHARS:
                raise SettingError("feed", f"{member.path} has an endless line, so it is no table. Get the feed again.")
            block += rest
            quotes = block.count('"') if '"' in block else 0
            for _ in range(MAX_LINES_IN_VALUE):  # do not end a block inside a quoted value
                if quotes % 2:
                    rest = text.readline(MAX_LINE_CHARS)
                    block, quotes = block + rest, quotes + rest.count('"')
            yield (block if block.endswith("\n") else block + "\n").encode(
                "latin-1" if encoding == "latin-1" else "utf-8"
            )


def _first_line_and_rows(blocks: Iterator[bytes]) -> tuple[bytes, bytes]:
    """Read on until there is a header and a row under it."""
    blank, first_line = b"\n,;" + PADDING.encode(), b""
    for rows in blocks:
        if not first_line:
            first_line, _, rows = rows.lstrip(b"\n" + PADDING.encode()).partition(b"\n")
        if rows.strip(blank):
            return first_line, rows
    return first_line, b""


def _stream_encoding(head: bytes) -> str:
    """Return the kind of UTF-16 that a table starts in, or else Latin-1, which carries any byte through unchanged."""
    with suppress(NotText):
        if (encoding := decode(head).encoding).startswith("utf_16"):
            return encoding
    return "latin-1"


def _header(line: bytes) -> tuple[list[str], str]:
    text = line[:MAX_LINE_CHARS].decode(errors="replace").replace("\ufeff", "")
    delimiter = next((mark for mark in ",;\t" if mark in text), ",")
    cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip().strip('"').strip().lower() for cell in cells], delimiter


def _parse_regular(block: bytes, width: int, delimiter: str, places: list[int]) -> pa.Table | None:
    """Parse a block whose every line is one row of equal width, or return None."""
    first_line = block[: block.find(b"\n")]
    surplus = [width] if first_line.count(delimiter.encode()) == width and first_line.endswith(b",") else []
    try:
        table = _parse(block, width + len(surplus), delimiter, places + surplus)
    except pa.ArrowInvalid:
        return None
    if b'"' in block and table.num_rows != block.count(b"\n"):
        return None  # a quotation mark has swallowed lines, perhaps wrongly
    if surplus and any(value.strip() for value in table.column(len(places)).unique().to_pylist()):
        return None
    return table.select(range(len(places)))


def _parse(block: bytes, width: int, delimiter: str, places: list[int]) -> pa.Table:
    names = [str(place) for place in range(width)]
    return pyarrow.csv.read_csv(
        pa.BufferReader(block),
        pyarrow.csv.ReadOptions(column_names=names, block_size=len(block) + 1, use_threads=False),
        pyarrow.csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
        pyarrow.csv.ConvertOptions(
            column_types=dict.fromkeys(names, DISTINCT_BYTES), include_columns=[names[place] for place in places]
        ),
    ).select(range(len(places)))


def _trimmed_text(column: pa.DictionaryArray) -> tuple[pd.Categorical, bool]:
    """Decode and trim the distinct values, merge those that become equal, and tell whether they were UTF-8."""
    try:
        values, is_utf8 = column.dictionary.cast(pa.string()), True
    except pa.ArrowInvalid:
        values, is_utf8 = pa.array([_value_text(value) for value in column.dictionary.to_pylist()]), False
    if pc.any(pc.match_substring(values, '"')).as_py():  # the parser misses quotes that follow a space
        values = pc.replace_substring_regex(values, r'^\s+"(.*)"\s*$', r"\1")
    distinct = pc.utf8_trim(values, PADDING + "\n\u00a0\u3000\ufeff").dictionary_encode()
    codes = distinct.indices.to_numpy()[column.indices.to_numpy()]
    return pd.Categorical.from_codes(codes, pd.Index(distinct.dictionary.to_pandas()), validate=False), is_utf8


def _value_text(value: bytes) -> str:
    """Decode value by value, since a table that was edited by hand may mix encodings."""
    try:
        return decode(value.strip(b"\0")).text
    except NotText:  # a feed has no `encoding`, and its ids must stay distinct
        return value.decode(errors="backslashreplace")
