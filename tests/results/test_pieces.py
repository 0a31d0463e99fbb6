"""A piece gives back its arrays, and no damage to it goes unnoticed."""

import numpy as np
import pytest

from geo_integrity.errors import ResultsError
from geo_integrity.results.pieces import read_piece, write_piece

ARRAYS = {kind: (np.arange(12) * 10.5).astype(kind)[::2] for kind in ("f8", "f4", "i8", "i2", "u1", "bool")}
ARRAYS |= {"none": np.empty(0), "wkb": np.array([b"\n\0", None, b""], dtype=object)}


def test_arrays_come_back_with_their_types(tmp_path):
    write_piece(tmp_path / "a", ARRAYS)
    read = read_piece(tmp_path / "a")
    assert [(name, item.dtype, item.tolist()) for name, item in read.items()] == [
        (name, item.dtype, item.tolist()) for name, item in ARRAYS.items()
    ]
    assert list(read_piece(tmp_path / "a", ["i2", "absent"])) == ["i2"]


def test_a_changed_bit_or_a_cut_anywhere_is_noticed(tmp_path):
    write_piece(path := tmp_path / "a", ARRAYS)
    data = path.read_bytes()
    for at in range(0, len(data), 3):
        for damaged in (data[:at], data[:at] + bytes([data[at] ^ 4]) + data[at + 1 :]):
            path.write_bytes(damaged)
            with pytest.raises(ResultsError, match="damaged"):
                read_piece(path, ["f8"])
