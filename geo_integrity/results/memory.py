"""What has been read from opened results, kept so that a long-running reader need not read it again."""

from collections import OrderedDict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, is_dataclass
from functools import wraps
from threading import Lock
from typing import Any, TypeVar, cast
from weakref import WeakKeyDictionary

import pandas as pd

from geo_integrity.results.store import Results

Reader = TypeVar("Reader", bound=Callable[..., Any])
MEGABYTE = 1 << 20


@dataclass
class _Entry:
    working: Lock = field(default_factory=Lock)
    answer: list[Any] = field(default_factory=list)
    """Empty until it is known."""
    weight: int = 0


def cache_per_results(size: int, most_bytes: int | None = None) -> Callable[[Reader], Reader]:
    """Keep the latest answers of a function of results, for as long as those results are in use.

    The very latest is kept whatever it weighs. Threads that want the same answer wait for the first of them.
    """

    def decorate(read: Reader) -> Reader:
        kept: WeakKeyDictionary[Results, OrderedDict[Any, _Entry]] = WeakKeyDictionary()
        lock = Lock()

        def trim(entries: OrderedDict[Any, _Entry]) -> None:
            excess = sum(entry.weight for entry in entries.values()) - most_bytes if most_bytes else 0
            while len(entries) > size or (excess > 0 and len(entries) > 1):
                excess -= entries.popitem(last=False)[1].weight

        @wraps(read)
        def recall(results: Results, *key: Any) -> Any:
            with lock:
                entries = kept.setdefault(results, OrderedDict())
                entry = entries.get(key) or entries.setdefault(key, _Entry())
                entries.move_to_end(key)
            with entry.working:
                if not entry.answer:
                    try:
                        entry.answer.append(read(results, *key))
                        entry.weight = _bytes_in(entry.answer) if most_bytes else 0
                    finally:
                        with lock:
                            trim(entries)
            return entry.answer[0]

        return cast(Reader, recall)

    return decorate


def _bytes_in(value: Any) -> int:
    """Of the arrays and tables, however deep they lie in lists, mappings and dataclasses."""
    if isinstance(value, pd.DataFrame):
        return int(value.memory_usage().sum())
    if hasattr(value, "nbytes"):
        return int(value.nbytes)
    parts = vars(value) if is_dataclass(value) else value
    parts = list(parts.values()) if isinstance(parts, Mapping) else parts
    return sum(map(_bytes_in, parts)) if isinstance(parts, list | tuple) else 0
