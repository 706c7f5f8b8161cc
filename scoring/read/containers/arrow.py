"""Handing bytes to pyarrow, which is imported only when a file needs it."""

from typing import Any


def own_copy(data: bytes) -> Any:
    """A thread of pyarrow's may let go of Python's own bytes while the interpreter ends, and abort."""
    import pyarrow

    # The system's allocator is the one that a worker's memory limit can follow.
    copy = pyarrow.allocate_buffer(len(data), pyarrow.system_memory_pool())
    memoryview(copy).cast("B")[:] = data
    return copy
