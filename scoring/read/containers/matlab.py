"""MATLAB's .mat files up to version 7."""

import io
import struct
import warnings
import zlib
from math import prod
from typing import Any

from scoring.model.problems import Refused, refusal
from scoring.read.context import Context
from scoring.read.values import CHUNK

MATRIX, COMPRESSED = 14, 15
CELL, STRUCT, OBJECT, CHARACTERS, SPARSE, LAST_NUMERIC = 1, 2, 3, 4, 5, 15
NUMBER_TYPES = frozenset((1, 2, 3, 4, 5, 6, 7, 9, 12, 13))
V4_SIZES = (8, 4, 4, 2, 2, 1)
# Byte order, number type, and numbers or text, as the digits of one number.
V4_KINDS = frozenset(order + 10 * size + text for order in (0, 1000) for size in range(6) for text in (0, 1))
TEXT_TYPES = frozenset((1, 2, 4, 16, 17, 18))
NOT_PLAIN = (
    "MATLAB tables, strings, sparse and complex arrays are not read. "
    "Save plain arrays (table2array, full, double), or use writetable."
)


def load(data: bytes, file: str, context: Context) -> dict[str, Any]:
    from scipy.io.matlab import MatReadError, loadmat

    try:
        if data.startswith(b"MATLAB"):
            _Check("<" if data[126:128] == b"IM" else ">", file, context).variables(memoryview(data)[128:])
        else:
            _check_version_4(data)
        with warnings.catch_warnings(action="ignore"):
            variables = loadmat(io.BytesIO(data), simplify_cells=True)
    except Refused:
        raise
    except (
        MatReadError,
        ValueError,
        TypeError,
        OSError,
        IndexError,
        ArithmeticError,
        struct.error,
        zlib.error,
    ):
        raise refusal("This MATLAB file is damaged. Save it again with '-v7'.", file) from None
    return {name: value for name, value in variables.items() if not name.startswith("__")}


def _check_version_4(data: bytes) -> None:
    """It has no header, only one plain matrix after another. scipy trusts their sizes too."""
    at = 0
    while at < len(data):
        order = "<" if 0 <= struct.unpack_from("<i", data, at)[0] < 1000 else ">"
        kind, rows, columns, is_complex, name = struct.unpack_from(f"{order}5i", data, at)
        at += 20 + name + rows * columns * V4_SIZES[kind % 100 // 10]
        if min(rows, columns, name) < 0 or is_complex or kind not in V4_KINDS or at > len(data):
            raise ValueError("not a plain matrix")


class _Check:
    """Walks the file first: scipy trusts its sizes and type codes, and crashes on wrong ones."""

    def __init__(self, order: str, file: str, context: Context) -> None:
        self.order, self.file, self.context, self.unpacked = order, file, context, 0

    def variables(self, data: memoryview) -> None:
        while len(data):
            kind, size = struct.unpack_from(f"{self.order}II", data)
            whole = self._inflate(data[8 : 8 + size]) if kind == COMPRESSED else data[: 8 + size]
            [(kind, content)] = self._elements(whole)
            self._matrix(kind, content)
            data = data[8 + size :]

    def _inflate(self, packed: memoryview) -> memoryview:
        inflater, size = zlib.decompressobj(), 0
        rest: bytes | memoryview = packed
        while rest and not inflater.eof:
            size += len(inflater.decompress(rest, 8 * CHUNK))
            rest = inflater.unconsumed_tail
            self.context.check_document(self.file, self.unpacked + size)
        self.unpacked += size
        self.context.budget.spend(self.file, size=size)
        return memoryview(zlib.decompress(packed))

    def _elements(self, data: memoryview) -> list[tuple[int, memoryview]]:
        elements, at = [], 0
        while at < len(data):
            kind, size = struct.unpack_from(f"{self.order}II", data, at)
            start = at + 8
            if kind >> 16:
                kind, size, start = kind & 0xFFFF, kind >> 16, at + 4
            if start + size > len(data) or (start == at + 4 and size > 4):
                raise ValueError("cut off")
            elements.append((kind, data[start : start + size]))
            at = (start + size + 7) // 8 * 8
        return elements

    def _matrix(self, kind: int, content: memoryview) -> None:
        if kind != MATRIX:
            raise ValueError("not a matrix")
        if not len(content):
            return
        (_, flags), *parts = self._elements(content)
        [word, _] = struct.unpack(f"{self.order}II", flags)
        matlab_class, is_complex = word & 0xFF, word & 0x800
        if is_complex or matlab_class in (OBJECT, SPARSE) or not CELL <= matlab_class <= LAST_NUMERIC:
            raise refusal(NOT_PLAIN, self.file)
        (_, dimensions), _name, *parts = parts
        shape = struct.unpack(f"{self.order}{len(dimensions) // 4}i", dimensions)
        if min(shape) < 0 or max(prod(shape), *shape) > len(content):
            raise ValueError("more values than bytes")
        if matlab_class in (CELL, STRUCT):
            fields = 1
            if matlab_class == STRUCT:
                (_, width), (_, names), *parts = parts
                fields = len(names) // struct.unpack(f"{self.order}i", width)[0]
            if len(parts) != prod(shape) * fields:
                raise ValueError("wrong number of members")
            for part in parts:
                self._matrix(*part)
        elif len(parts) != 1 or parts[0][0] not in (
            TEXT_TYPES if matlab_class == CHARACTERS else NUMBER_TYPES
        ):
            raise ValueError("unknown type")
