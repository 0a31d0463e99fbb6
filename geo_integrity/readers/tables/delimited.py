"""CSV and TSV: the encoding, the separator and the cells."""

import codecs
import csv
import io
import re
from collections import Counter
from itertools import islice, zip_longest

import pandas as pd
import pyarrow as pa

from geo_integrity.errors import InputError
from geo_integrity.project.source import Source

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_SEPARATORS = "\t;|,"
_SAMPLE_BYTES = 200_000
_SAMPLE_ROWS = 200


def read_delimited(data: bytes, source: Source) -> pd.DataFrame:
    """The cells as text, null where empty. `attrs["separator"]` is the separator found."""
    text = _decode(data, source).lstrip("\ufeff").rstrip("\x1a\x00")
    if "\x00" in text:
        raise InputError("This is not a table", "Save it as CSV, xlsx, xls or ods", file=source.file)
    if declared := re.match(r'"?sep=(.)"?[;,\t]*(?:\r\n|\r|\n)', text, re.IGNORECASE):
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = _separator(text[:_SAMPLE_BYTES])
    rows = _rows(text, separator, source)
    _refuse_cut_row(rows, text, source)
    columns = [pd.Series(pa.array(cells, pa.large_string()), dtype="str") for cells in zip_longest(*rows)]
    cells = pd.DataFrame({number: column.mask(column == "") for number, column in enumerate(columns)})
    cells.index = pd.RangeIndex(1, len(cells) + 1)
    cells.attrs["separator"] = separator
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
    common = len(re.findall("[оеаинтсрвлкмдп]", text.lower()))
    return common - 3 * len(re.findall(r"[^\x00-\x7fА-яёЁ№°«»–—·\xa0]|[а-я][А-Я]", text))


def _separator(sample: str) -> str:
    """The separator that cuts the most rows into the same number of cells. A comma loses a tie: it may be decimal."""

    def regular_rows(separator: str) -> int:
        reader = csv.reader(io.StringIO(sample[: csv.field_size_limit()], newline=""), delimiter=separator)
        widths = Counter(len(row) for row in islice(reader, _SAMPLE_ROWS) if len(row) > 1)
        if separator == ",":
            return max(widths.values(), default=0)
        return widths.total()  # Other separators seldom occur by chance, so ragged rows count too.

    best = max(_SEPARATORS, key=regular_rows)
    lines = [line for line in sample.splitlines()[:_SAMPLE_ROWS] if line.strip()]
    if best == "," and lines and "," not in lines[0] and all(re.fullmatch(r"[-\d ]+(,\d+)?", x) for x in lines[1:]):
        return ";"  # One column of numbers with decimal commas.
    return best if regular_rows(best) * 3 > len(lines) or regular_rows(best) > 1 else ";"


def _rows(text: str, separator: str, source: Source) -> list[list[str]]:
    rows: list[list[str]] = []
    for strict in (True, False):
        rows.clear()
        stream = io.StringIO(text, newline="")
        try:
            rows.extend(csv.reader(stream, delimiter=separator, skipinitialspace=True, strict=strict))
        except csv.Error as error:
            row = len(rows) + 1
            if strict and "expected after" in str(error):
                continue  # Text follows a closing quote, as in "Заря" farm.
            raise _open_quote(source, row) from None
        break
    if not strict:
        for row, cells in enumerate(rows, 1):
            if any("\n" in cell and separator in cell for cell in cells):
                raise _open_quote(source, row)
    return rows


def _open_quote(source: Source, row: int) -> InputError:
    return InputError(
        "A quotation mark opens here and is not closed; the file may be cut short",
        "Close the quotation, or save the file again",
        file=source.file,
        row=row,
    )


def _refuse_cut_row(rows: list[list[str]], text: str, source: Source) -> None:
    if len(rows) < 2 or text.endswith(("\n", "\r")):
        return
    *before, last = rows[-6:]
    is_note = len(last) == 1 and not re.match(r"(?i)(км|пк|km)?\W*\d", last[0])
    if len(last) < min(map(len, before)) and not is_note and not re.match(r"(?i)\W*(итого|всего|total)", last[0]):
        raise InputError(
            f"The last row has {len(last)} of {len(before[-1])} cells: the file seems to be cut short",
            "Copy or save the file again, or complete the row",
            file=source.file,
            row=len(rows),
        )
