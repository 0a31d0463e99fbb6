"""CSV and TSV: the encoding, the separator and the cells."""

import codecs
import csv
import io
import re
from collections import Counter
from dataclasses import dataclass
from itertools import islice

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from geo_integrity.arrays import Integers
from geo_integrity.errors import InputError
from geo_integrity.project.source import Source
from geo_integrity.readers.tables.limits import check_extent

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_SAMPLE_BYTES = 200_000
_SAMPLE_ROWS = 200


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
    text = _decode(data, source).lstrip("\ufeff").rstrip("\x1a\x00")
    if "\x00" in text:
        raise InputError("This is not a table", "Save it as CSV, xlsx, xls or ods", file=source.file)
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


def _decode(data: bytes, source: Source) -> str:
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    encoding = marked or source.encoding or _guess_encoding(data)
    try:
        return data.decode(encoding)
    except LookupError:
        raise InputError(
            f"The encoding {encoding!r} is unknown", "Use one such as utf-8, cp1251 or cp866", file=source.file
        ) from None
    except UnicodeDecodeError as error:
        raise InputError(
            f"The text is cut short, or is not in the encoding {encoding}",
            'Save the file again, or name its encoding: encoding = "cp1251"',
            file=source.file,
            row=data.count(b"\n", 0, error.start) + 1,
        ) from None


def _guess_encoding(data: bytes) -> str:
    head = data[:2000]
    if head.rstrip(b"\x00").count(0) > len(head) // 20:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    as_utf8 = data.decode("utf-8", "replace")
    broken = as_utf8.count("\ufffd")
    if not broken or len(as_utf8) - len(as_utf8.encode("ascii", "ignore")) > 3 * broken:
        return "utf-8"
    sample = b" ".join(found[0] for found in islice(re.finditer(rb"[A-Za-z]?[\x80-\xff]+[A-Za-z]?", data), 5000))
    # Accents stand alone among Latin letters; Cyrillic letters come in runs.
    accents = re.findall(rb"[A-Za-z][\xc0-\xff]{1,2}(?![\x80-\xff])|(?<![\x80-\xff])[\xc0-\xff]{1,2}[A-Za-z]", sample)
    if accents and not re.search(rb"[\x80-\xff]{4}|(?:^| )[\xc0-\xff]{2,}(?: |$)", sample):
        return "cp1252"
    return max(("cp1251", "cp866", "koi8-r"), key=lambda name: _russian_score(sample.decode(name, "replace")))


def _russian_score(text: str) -> int:
    """Common Russian letters count for a reading; box drawing, rare signs and a capital inside a word count against."""
    words = "".join(re.findall("[а-я]{2,}", text.lower()))  # Alone, cp1251's no-break space is a letter in cp866.
    common = len(re.findall("[оеаинтсрвлкмдп]", words))
    return common - 3 * len(re.findall(r"[^\x00-\x7fА-яёЁ№°«»–—·\xa0]|[а-я][А-Я]", text))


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
    widths: list[int] = []
    try:
        for row in csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True, strict=strict):
            if not strict and any("\n" in cell and separator in cell for cell in row):
                raise _open_quote(source, len(widths) + 1)
            flat += row
            widths.append(len(row))
    except csv.Error as error:
        if strict and "expected after" in str(error):  # Text follows a closing quote, as in "Заря" farm.
            return _split_quoted(text, separator, source, strict=False)
        raise _open_quote(source, len(widths) + 1) from None
    return pa.array(flat, pa.large_string()), np.array(widths, dtype=np.int64)


def _open_quote(source: Source, row: int) -> InputError:
    return InputError(
        "A quotation mark opens here and is not closed; the file may be cut short",
        "Close the quotation, or save the file again",
        file=source.file,
        row=row,
    )


def _refuse_cut_row(first_cell: str, widths: Integers, source: Source) -> None:
    """For a file that ends without a line break."""
    usual = widths[-6:-1].min()
    is_note = widths[-1] == 1 and not re.match(r"(?i)(км|пк|km)?\W*\d", first_cell)
    if widths[-1] < usual and not is_note and not re.match(r"(?i)\W*(итого|всего|total)", first_cell):
        raise InputError(
            f"The last row has {widths[-1]} of {usual} cells: the file seems to be cut short",
            "Copy or save the file again, or complete the row",
            file=source.file,
            row=len(widths),
        )
