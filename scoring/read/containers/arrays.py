"""npy and npz, read in chunks and never unpickled."""

import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from math import prod
from tokenize import TokenError
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy

from scoring.model.problems import refusal
from scoring.model.units import Array
from scoring.read.context import Context
from scoring.read.values import CHUNK, MOST_IN_MEMORY, Gatherer, Values, gather

MOST_COLUMNS = 100


@dataclass(frozen=True)
class LongColumns:
    """The columns of an array too large to hold."""

    columns: list[Values]


def load_npz(archive: zipfile.ZipFile, file: str, context: Context) -> dict[str, Array | LongColumns]:
    arrays = {}
    for entry in archive.infolist():
        with archive.open(entry) as stream:
            arrays[entry.filename.removesuffix(".npy")] = load_npy(stream, entry.file_size, file, context)
    return arrays


def load_npy(stream: IO[bytes], size: int, file: str, context: Context) -> Array | LongColumns:
    shape, by_columns, dtype = _header(stream, file)
    count = prod(shape)
    if min(shape, default=0) < 0 or count * dtype.itemsize > size - stream.tell():
        raise refusal(f"This array claims the shape {shape} but is cut off. Save it again.", file)
    if not count:
        return np.zeros(0)
    if count <= MOST_IN_MEMORY or dtype.kind not in "biuf":
        context.check_cells(file, count)
        context.check_document(file, count * dtype.itemsize)
        values = np.frombuffer(_read(stream, count * dtype.itemsize), dtype)
        return values.reshape(shape, order="F" if by_columns else "C")
    axes = [length for length in (shape[::-1] if by_columns else shape) if length > 1]
    if len(axes) > 2 or count // max(axes) > MOST_COLUMNS:
        raise refusal(f"This array has the shape {shape}. Hand in one value per step and class.", file)
    if axes[0] < axes[-1] or len(axes) == 1:
        return LongColumns([gather(_chunks(stream, dtype, axes[-1])) for _ in range(count // axes[-1])])
    columns = [Gatherer() for _ in range(axes[1])]
    for chunk in _chunks(stream, dtype, count, CHUNK // len(columns) * len(columns)):
        for position, column in enumerate(columns):
            column.add(chunk[position :: len(columns)].copy())
    return LongColumns([column.values for column in columns])


def _header(stream: IO[bytes], file: str) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    try:
        with warnings.catch_warnings(action="ignore"):
            first_version = npy.read_magic(stream) == (1, 0)
            header = npy.read_array_header_1_0(stream) if first_version else _long_header(stream)
    except (ValueError, SyntaxError, TypeError, TokenError, OverflowError):
        raise refusal("This array's header is damaged. Save it again with np.save.", file) from None
    dtype = header[2]
    if dtype.hasobject:
        remedy = (
            "Save plain numbers: np.save(name, np.asarray(values, dtype=float)), or np.savez for several."
        )
        raise refusal(f"This array holds Python objects, which are never unpickled. {remedy}", file)
    kinds = {dtype[name].kind for name in dtype.names} if dtype.names else {dtype.kind}
    if not kinds <= set("biufUS") or not dtype.itemsize:
        raise refusal(f"This array holds {dtype.name} values. Save plain numbers.", file)
    return header


def _long_header(stream: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    # numpy reads a header whole before it checks the length.
    if int.from_bytes(stream.read(4), "little") > 10_000:
        raise ValueError("header too long")
    stream.seek(8)
    return npy.read_array_header_2_0(stream)


def _read(stream: IO[bytes], size: int) -> bytes:
    data = stream.read(size)
    if len(data) < size:
        raise EOFError
    return data


def _chunks(stream: IO[bytes], dtype: np.dtype[Any], count: int, size: int = CHUNK) -> Iterator[Array]:
    for start in range(0, count, size):
        yield np.frombuffer(_read(stream, min(size, count - start) * dtype.itemsize), dtype)
