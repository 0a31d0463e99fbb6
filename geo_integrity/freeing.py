"""Hand freed memory back to the system."""

import ctypes
import sys

import pyarrow as pa


def return_freed_memory() -> None:
    """After a step that made and dropped many arrays. Arrow and glibc each keep theirs, and cannot use the other's."""
    pa.default_memory_pool().release_unused()
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
