"""CSV and TSV: the separator and the cells."""

import csv
import io
import re
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from geo_integrity.arrays import Integers
from geo_integrity.errors import InputError
from geo_integrity.messages import Message
from geo_integrity.project.source import Source
from geo_integrity.readers.tables.limits import check_extent
from geo_integrity.text import decode_text

_SAMPLE_BYTES = 200_000
_SAMPLE_ROWS = 200
_CELLS_AT_ONCE = 100_000


@dataclass(frozen=True, eq=False)
class TextLayout:
    """How a text file was cut into cells."""

    separator: str
    widths: Integers
    """The number of cells in each row, empty ones included."""

    def __deepcopy__(self, memo: object) -> "TextLayout":
        return self  # pandas copies a frame's attrs at every step.


def read_delimited(data: bytes, source: Source) -> pd.DataFrame:
    """The cells as text, null where empty. `attrs` holds their `separator` and `layout`."""
    text = decode_text(data, source.file, source.encoding).lstrip("\ufeff").rstrip("\x1a\x00")
    if "\x00" in text:
        raise InputError(Message("tables.not_a_table"), file=source.file)
    if declared := re.match(r'"?sep=([^"\r\n])"?[;,\t]*(?:\r\n|\r|\n)', text, re.IGNORECASE):
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = _separator(text[:_SAMPLE_BYTES])
    flat, widths = _split_quoted(text, separator, source) if '"' in text else _split(text, separator)
    check_extent(len(widths), int(widths.max(initial=0)), source)
    starts = np.cumsum(widths) - widths
    if len(widths) > 1 and widths[-1] and not text.endswith(("\n", "\r")):
        _refuse_cut_row(flat[starts[-1]].as_py(), widths, source)
    empty = np.append(pc.equal(flat, "").to_numpy(zero_copy_only=False), True)
    columns = {}
    for number in range(widths.max(initial=0)):
        places = np.where(number < widths, starts + number, len(flat))
        columns[number] = pd.Series(flat.take(pa.array(places, mask=empty[places])), dtype="str")
    cells = pd.DataFrame(columns)
    cells.index = pd.RangeIndex(1, len(cells) + 1)
    cells.attrs = {"separator": separator, "layout": TextLayout(separator, widths)}
    return cells


def _separator(sample: str) -> str:
    """The separator that most rows have. A comma comes last, since it also marks decimals and precedes units."""
    unquoted = re.sub(r'(?<![^\r\n\t;|,]) ?"(?:[^"]|"")*+"(?![^\r\n\t;|,])', "text", sample)
    lines = [line for line in unquoted.splitlines() if line.strip()][:_SAMPLE_ROWS]
    holding = {separator: [line for line in lines if separator in line] for separator in "\t;|"}
    best = max(holding, key=lambda separator: len(holding[separator]))
    commas = max(Counter(line.count(",") for line in lines if "," in line).values(), default=0)
    has_header = any(not re.search(r"(^|[\t;|,]) *[-+]?\d[-+\d. ]*($|[\t;|,])", line) for line in holding[best])
    if holding[best] and len(holding[best]) >= (commas / 2 if has_header else commas):
        return best
    # A list of valves may be one column, with its unit after a comma and decimal commas below.
    one_header = commas and re.fullmatch(r"[^,]+(, (км|м|km|m))? *", lines[0])
    one_column = one_header and all(re.fullmatch(r"(?i)(км|пк|km)?[-+\d\s.]+(,\d+)?", line) for line in lines[1:])
    return ";" if one_column else ","


def _split(text: str, separator: str) -> tuple[pa.Array, Integers]:
    """All the cells, row after row, and the number in each row."""
    lines = text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\n")
    rows = pc.split_pattern(pc.split_pattern(pa.array([lines], pa.large_string()), "\n").flatten(), separator)
    return rows.flatten(), pc.list_value_length(rows).to_numpy()


def _split_quoted(text: str, separator: str, source: Source, *, strict: bool = True) -> tuple[pa.Array, Integers]:
    flat: list[str] = []
    parts: list[pa.Array] = []
    widths: list[int] = []
    try:
        for row in csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True, strict=strict):
            if not strict and any("\n" in cell and separator in cell for cell in row):
                raise _open_quote(source, len(widths) + 1)
            flat += row
            widths.append(len(row))
            if len(flat) >= _CELLS_AT_ONCE:  # a cell takes 60 bytes more as a Python string
                parts, flat = [*parts, pa.array(flat, pa.large_string())], []
    except csv.Error as error:
        if strict and "expected after" in str(error):  # Text follows a closing quote, as in "Заря" farm.
            return _split_quoted(text, separator, source, strict=False)
        raise _open_quote(source, len(widths) + 1) from None
    return pa.concat_arrays([*parts, pa.array(flat, pa.large_string())]), np.array(widths, dtype=np.int64)


def _open_quote(source: Source, row: int) -> InputError:
    return InputError(Message("tables.open_quote"), file=source.file, row=row)


def _refuse_cut_row(first_cell: str, widths: Integers, source: Source) -> None:
    """For a file that ends without a line break."""
    usual = widths[-6:-1].min()
    is_note = widths[-1] == 1 and not re.match(r"(?i)(км|пк|km)?\W*\d", first_cell)
    if widths[-1] < usual and not is_note and not re.match(r"(?i)\W*(итого|всего|total)", first_cell):
        raise InputError(Message("tables.cut_row", cells=widths[-1], usual=usual), file=source.file, row=len(widths))
