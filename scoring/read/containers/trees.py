"""Nested lists, mappings and arrays: what JSON, npz, mat and Python's print hold."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from scoring.model.problems import quoted, refusal
from scoring.model.units import Array
from scoring.read.containers.arrangements import WIDEST_EVENT
from scoring.read.containers.arrays import LongColumns
from scoring.read.containers.sheets import sheet_of, tables_of
from scoring.read.context import Context
from scoring.read.tables import Column, Origin, Table
from scoring.read.values import Values, compact
from scoring.read.words import text
from scoring.read.words.vocabulary import Role, role_of

NESTED = (list, dict, np.ndarray, LongColumns)


def tables_in(node: Any, origin: Origin, context: Context) -> Iterator[Table]:
    if isinstance(node, LongColumns):
        yield _table(origin, [Column.of("", column) for column in node.columns])
    elif isinstance(node, np.ndarray):
        yield from _array(node, origin, context)
    elif isinstance(node, dict):
        yield from _mapping({_cell(key): _unwrapped(value) for key, value in node.items()}, origin, context)
    elif isinstance(node, list):
        yield from _list(node, origin, context)


def _table(origin: Origin, columns: list[Column]) -> Table:
    return Table(origin, columns, range(1, len(columns[0]) + 1))


def _cell(value: Any) -> str:
    if isinstance(value, bytes):
        value = value.decode("utf-8", "replace")
    return "" if value is None else text.plain(str(value).encode("utf-8", "replace").decode()).strip()


def _unwrapped(value: Any) -> Any:
    return value.item() if isinstance(value, np.ndarray) and value.ndim == 0 else value


def _flat(node: Any) -> Values | None:
    """The node as one column, if that is all it is."""
    if isinstance(node, LongColumns):
        return node.columns[0] if len(node.columns) == 1 else None
    if isinstance(node, dict):
        return _flat(list(node.values())) if list(node) == list(map(str, range(len(node)))) else None
    if isinstance(node, list):
        kinds = set(map(type, node))
        if any(issubclass(kind, NESTED) for kind in kinds):
            return None
        if kinds <= {int, float, bool} and all(-1e300 < value < 1e300 for value in node):
            return compact(np.array(node, dtype=np.float64))
        return text.strings([_cell(value) for value in node])
    if not isinstance(node, np.ndarray) or node.dtype.names or node.dtype.hasobject:
        return None
    if node.size and (node.size != max(node.shape, default=1) or (node.ndim > 1 and _is_one_event(node))):
        return None
    return compact(node.ravel()) if node.dtype.kind in "biuf" else _flat(_items(node.ravel()))


def _items(array: Array) -> list[Any]:
    try:
        return array.tolist()
    except (ValueError, SystemError):
        # Code points past the end of Unicode, in a damaged array of strings.
        return ["?"] * len(array)


def _is_one_event(array: Array) -> bool:
    return array.size in (2, 3) and array.dtype.kind in "iuf" and bool(array.ravel()[1] > 1)


def _array(array: Array, origin: Origin, context: Context) -> Iterator[Table]:
    if not array.size:
        yield Table(origin, empty_list=True)
    elif array.dtype.names:
        yield from _mapping({name: array[name].ravel() for name in array.dtype.names}, origin, context)
    elif array.dtype.kind not in "biuf":
        yield from _list(_items(np.atleast_1d(array.squeeze())), origin, context)
    elif _is_one_event(array):
        yield _table(origin, [Column.of("", value) for value in array.reshape(-1, 1)])
    elif array.squeeze().ndim > 2:
        message = f"This array has the shape {array.shape}. Hand in one value per step and class."
        raise refusal(message, origin.file)
    else:
        matrix = array.squeeze() if array.squeeze().ndim == 2 else array.reshape(-1, 1)
        rows, width = matrix.shape
        lies_down = width > rows and width > 3 and width - len(context.task.classes) not in (-1, 0)
        if lies_down and width <= WIDEST_EVENT:
            # Along a row, times rise and values stay within 0 to 1. The parts of one event do neither.
            lies_down = all((row[1:] >= row[:-1]).all() or row.max() <= 1 for row in matrix)
        yield _table(
            origin, [Column.of("", compact(column)) for column in (matrix if lies_down else matrix.T)]
        )


def _list(items: list[Any], origin: Origin, context: Context) -> Iterator[Table]:
    context.check_cells(origin.file, len(items))
    flat = _flat(items)
    if isinstance(flat, np.ndarray):
        if flat.dtype == text.STRINGS:
            yield _table(origin, [Column.of("", flat)])
        else:
            yield from _array(flat, origin, context)
    elif all(isinstance(item, dict) for item in items):
        if any(isinstance(value, NESTED) for item in items for value in item.values()):
            for item in items:
                yield from tables_in(item, origin, context)
        elif all(_flat(item) is not None for item in items):
            yield from _rows([list(item.values()) for item in items], origin, context)
        else:
            keys = list(dict.fromkeys(key for item in items for key in item))
            context.check_cells(origin.file, len(keys) * len(items))
            yield from _mapping(
                {_cell(key): [item.get(key) for item in items] for key in keys}, origin, context
            )
    else:
        yield from _rows(items, origin, context)


def _rows(items: list[Any], origin: Origin, context: Context) -> Iterator[Table]:
    try:
        array = np.array(items, dtype=object)
    except ValueError:
        array = np.array(None)
    if array.ndim > 1 and set(map(type, array.ravel())) <= {int, float, bool}:
        cells = _flat(array.ravel().tolist())
        if isinstance(cells, np.ndarray):
            yield from _array(cells.reshape(array.shape), origin, context)
            return
    if not all(isinstance(row, list | np.ndarray) and _flat(row) is not None for row in items):
        raise refusal(
            "These lists do not form a column or a table. Give each recording one list.", origin.file
        )
    rows = [
        (line, [_cell(value) for value in np.ravel(np.array(row, object))])
        for line, row in enumerate(items, 1)
    ]
    yield from tables_of(sheet_of(origin, rows, context), context)


def _mapping(node: dict[str, Any], origin: Origin, context: Context) -> Iterator[Table]:
    if "event_annotation" in node:
        # SPRSound: milliseconds, which the file does not say.
        yield from tables_in(node["event_annotation"], replace(origin, unit=1000), context)
    elif isinstance(node.get("columns"), list) and isinstance(node.get("data"), list):
        is_named = not all(isinstance(name, int) for name in node["columns"])
        yield from _list([node["columns"]] * is_named + node["data"], origin, context)
    elif isinstance(node.get("schema"), dict) and "data" in node:
        yield from tables_in(node["data"], origin, context)
    elif node and _is_numbered(node, context):
        yield from _numbered(node, origin, context)
    elif any(isinstance(value, NESTED) for value in node.values()):
        yield from _members(node, origin, context)
    elif not node or any(role_of(key) is Role.ONSET for key in node):
        yield from _list([node] if node else [], origin, context)


def _is_numbered(node: dict[str, Any], context: Context) -> bool:
    """pandas writes a column or a table as a mapping from its index."""
    if not all(re.fullmatch(r"\d{1,12}(\.\d+)?", key) for key in node):
        return False
    holds_values = not any(isinstance(value, NESTED) for value in node.values())
    return holds_values or any(context.recordings.exactly(key) is None for key in node)


def _numbered(node: dict[str, Any], origin: Origin, context: Context) -> Iterator[Table]:
    keys = sorted(node, key=float)
    values = [node[key] for key in keys]
    if (flat := _flat(values)) is not None:
        yield _table(origin, [Column.of("index", keys), Column.of("", flat)])
    elif all(isinstance(value, dict) and _flat(value) is not None for value in values):
        flats = _same_length(values, origin)
        if len(flats) == len(flats[0]) == 2:
            raise refusal(
                "It is not clear which are the rows and which the columns. Name them onset and offset.",
                origin.file,
            )
        if len(flats) > len(flats[0]):
            yield from _rows([list(value.values()) for value in values], origin, context)
        else:
            yield _table(origin, [Column.of("", flat) for flat in flats])
    elif all(isinstance(value, dict) for value in values):
        yield from _list(values, origin, context)
    else:
        for key in keys:
            yield from tables_in(node[key], origin.inside(key), context)


def _same_length(values: list[Any], origin: Origin) -> list[Values]:
    flats = [flat for flat in map(_flat, values) if flat is not None]
    if len(set(map(len, flats))) > 1:
        raise refusal("The columns have different lengths. Give each the same number of values.", origin.file)
    return flats


def _members(node: dict[str, Any], origin: Origin, context: Context) -> Iterator[Table]:
    """Keys are recordings, or headings of columns, or only a way down to those."""
    columns = []
    for key, value in node.items():
        if role_of(key) is Role.RECORDING and not isinstance(value, NESTED):
            origin = origin.inside(_cell(value))
    names = {key for key in node if context.recordings.within(key) is not None}
    if len(names) == len(node) > 1 and all(
        isinstance(value, dict) and _flat(value) is not None for value in node.values()
    ):
        # pandas' wide table, in which the shorter recordings end in nulls.
        flats = [_flat(value) for value in node.values()]
        if len({len(value) for value in node.values()}) == 1:
            yield _table(
                origin,
                [Column.of(key, flat) for key, flat in zip(node, flats, strict=True) if flat is not None],
            )
            return
    is_timed = any(
        role_of(key) in (Role.ONSET, Role.TIME) and _flat(value) is not None for key, value in node.items()
    )
    for key, value in node.items():
        flat = _flat(value) if isinstance(value, NESTED) and not names else None
        is_event = flat is not None and role_of(key) in (None, Role.LABEL) and _is_one_event(flat[:4])
        if flat is not None and (is_timed or (len(flat) and not is_event)):
            columns.append(Column.of(key, flat))
        elif isinstance(value, NESTED):
            yield from tables_in(value, origin.inside(key), context)
        elif key in names:
            if value is not None and not isinstance(value, int | float):
                message = f"{quoted(key)} holds {quoted(value)}. Give it a list of values or events."
                raise refusal(message, origin.file)
            yield from _list([] if value is None else [value], origin.inside(key), context)
    if len({len(column) for column in columns}) > 1:
        if any(
            column.role in (Role.ONSET, Role.TIME) or column.heading in context.task.classes
            for column in columns
        ):
            _same_length([LongColumns([column.cells]) for column in columns], origin)
        yield from (_table(origin.inside(column.heading), [column]) for column in columns)
    elif columns:
        yield _table(origin, columns)
