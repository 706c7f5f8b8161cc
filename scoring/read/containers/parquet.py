"""Parquet. It says how large it is, so the limits are checked before a value is read."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from scoring.model.problems import quoted, refusal
from scoring.read.containers import arrow, trees
from scoring.read.context import Context
from scoring.read.tables import Column, Origin, Table
from scoring.read.values import compact
from scoring.read.words import text

MOST_COLUMNS = 2000
# A longer text is no name or time, and a file may repeat one a million times at no cost.
LONGEST_TEXT = 1000
A_SECOND = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}


def tables_in(data: bytes, origin: Origin, context: Context) -> Iterator[Table]:
    import pyarrow

    try:
        table = _loaded(data, origin.file, context)
        table.validate(full=True)
        headings = [_heading(name) for name in table.column_names]
        if any(pyarrow.types.is_nested(kind) for kind in table.schema.types):
            yield from _with_lists(table.rename_columns(headings), origin, context)
        elif headings:
            columns = [_column(*each, origin.file) for each in zip(headings, table.columns, strict=True)]
            yield Table(origin, columns, range(1, len(table) + 1))
        else:
            yield Table(origin)
    except pyarrow.ArrowMemoryError:
        raise
    except (pyarrow.ArrowException, OSError, ValueError, OverflowError):
        raise refusal("This Parquet file is damaged or cut off. Save it again.", origin.file) from None


def _loaded(data: bytes, file: str, context: Context) -> Any:
    import pyarrow
    from pyarrow import parquet

    copy = arrow.own_copy(data)
    about = parquet.ParquetFile(pyarrow.BufferReader(copy)).metadata
    if about.num_columns > MOST_COLUMNS:
        raise refusal(f"This has more than {MOST_COLUMNS:,} columns. Give each step a row.", file)
    groups = [about.row_group(number) for number in range(about.num_row_groups)]
    parts = [group.column(number) for group in groups for number in range(group.num_columns)]
    context.check_cells(file, max(about.num_rows, sum(abs(part.num_values) for part in parts)))
    context.budget.spend(file, size=sum(abs(part.total_uncompressed_size) for part in parts))
    columns = [about.schema.column(number) for number in range(about.num_columns)]
    if any(each.physical_type == "FIXED_LEN_BYTE_ARRAY" and each.length > 32 for each in columns):
        raise refusal("This has a column of raw bytes. Save only numbers and names.", file)
    words = [each.path for each in columns if each.physical_type == "BYTE_ARRAY"]
    return parquet.ParquetFile(pyarrow.BufferReader(copy), read_dictionary=words).read(use_threads=False)


def _heading(name: str) -> str:
    """pandas names its index, and the columns that have no name."""
    return "index" if name.startswith("__index_level_") else "" if name == "0" else text.plain(name).strip()


def _column(heading: str, values: Any, file: str) -> Column:
    import pyarrow
    from pyarrow import types

    kind = values.type
    if types.is_duration(kind) or types.is_time(kind):
        ticks = values.cast(pyarrow.int32() if types.is_time32(kind) else pyarrow.int64())
        return Column.of(heading, ticks.to_numpy() / A_SECOND[kind.unit])
    if types.is_boolean(kind) or types.is_decimal(kind) or types.is_null(kind):
        return Column.of(heading, compact(values.cast(pyarrow.float64()).to_numpy()))
    if types.is_integer(kind) or types.is_floating(kind):
        return Column.of(heading, compact(values.to_numpy()))
    coded = (values if types.is_dictionary(kind) else values.dictionary_encode()).unify_dictionaries()
    coded = coded.combine_chunks()
    words = ["" if word is None else str(word) for word in coded.dictionary.to_pylist()]
    if any(len(word) > LONGEST_TEXT for word in words):
        raise refusal(f"The column {quoted(heading)} holds long texts. Leave it out.", file)
    codes = coded.indices.cast(pyarrow.int32()).fill_null(len(words)).to_numpy()
    known = Column.of(heading, [*(text.plain(word).strip() for word in words), ""])
    return Column(heading, known.cells[:][codes], known.words).take(np.s_[:])


def _with_lists(table: Any, origin: Origin, context: Context) -> Iterator[Table]:
    """Such as a row for each recording, with all its scores in one cell. These become objects, as in JSON."""
    import pyarrow

    def count(values: Any) -> int:
        kind = values.type
        if pyarrow.types.is_struct(kind):
            return sum(map(count, values.flatten()))
        if pyarrow.types.is_map(kind) or (pyarrow.types.is_dictionary(kind) and _has_long_texts(values)):
            raise refusal("This has a column of maps or of long texts. Leave it out.", origin.file)
        return len(values) + (count(values.flatten()) if pyarrow.types.is_nested(kind) else 0)

    chunks = (chunk for column in table.columns for chunk in column.chunks)
    context.budget.spend_single_cells(origin.file, sum(map(count, chunks)))
    yield from trees.tables_in(table.to_pylist(), origin, context)


def _has_long_texts(coded: Any) -> bool:
    return any(len(str(word)) > LONGEST_TEXT // 10 for word in coded.dictionary.to_pylist())
