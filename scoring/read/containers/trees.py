"""Nested lists, mappings and arrays: what JSON, npz, mat and Python's print hold."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from scoring.problems import quoted, refusal
from scoring.read import text
from scoring.read.containers.arrays import Lanes
from scoring.read.containers.sheets import frames_of, sheet_of
from scoring.read.frames import Column, Frame, Origin, strings
from scoring.read.reading import Reading
from scoring.read.values import Values, compact
from scoring.read.vocabulary import Role, role_of
from scoring.units import Array

NESTED = (list, dict, np.ndarray, Lanes)


def frames_in(node: Any, origin: Origin, reading: Reading) -> Iterator[Frame]:
    if isinstance(node, Lanes):
        yield _frame(origin, [Column("", lane) for lane in node.columns])
    elif isinstance(node, np.ndarray):
        yield from _array(node, origin, reading)
    elif isinstance(node, dict):
        yield from _mapping({_cell(key): _unwrapped(value) for key, value in node.items()}, origin, reading)
    elif isinstance(node, list):
        yield from _list(node, origin, reading)


def _frame(origin: Origin, columns: list[Column]) -> Frame:
    return Frame(origin, columns, range(1, len(columns[0].cells) + 1))


def _cell(value: Any) -> str:
    if isinstance(value, bytes):
        value = value.decode("utf-8", "replace")
    return "" if value is None else text.plain(str(value).encode("utf-8", "replace").decode()).strip()


def _unwrapped(value: Any) -> Any:
    return value.item() if isinstance(value, np.ndarray) and value.ndim == 0 else value


def _flat(node: Any) -> Values | None:
    """The node as one column, if that is all it is."""
    if isinstance(node, Lanes):
        return node.columns[0] if len(node.columns) == 1 else None
    if isinstance(node, dict):
        return _flat(list(node.values())) if node and list(node) == list(map(str, range(len(node)))) else None
    if isinstance(node, list):
        kinds = set(map(type, node))
        if any(issubclass(kind, NESTED) for kind in kinds):
            return None
        if kinds <= {int, float, bool} and all(-1e300 < value < 1e300 for value in node):
            return compact(np.array(node, dtype=np.float64))
        return strings([_cell(value) for value in node])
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


def _array(array: Array, origin: Origin, reading: Reading) -> Iterator[Frame]:
    if not array.size:
        yield Frame(origin, empty_list=True)
    elif array.dtype.names:
        yield from _mapping({name: array[name].ravel() for name in array.dtype.names}, origin, reading)
    elif array.dtype.kind not in "biuf":
        yield from _list(_items(np.atleast_1d(array.squeeze())), origin, reading)
    elif _is_one_event(array):
        yield _frame(origin, [Column("", value) for value in array.reshape(-1, 1)])
    elif array.squeeze().ndim > 2:
        message = f"This array has the shape {array.shape}. Hand in one value per step and class."
        raise refusal(message, origin.file)
    else:
        table = array.squeeze() if array.squeeze().ndim == 2 else array.reshape(-1, 1)
        rows, width = table.shape
        lies_down = width > rows and width > 3 and width - len(reading.task.classes) not in (-1, 0)
        yield _frame(origin, [Column("", compact(lane)) for lane in (table if lies_down else table.T)])


def _list(items: list[Any], origin: Origin, reading: Reading) -> Iterator[Frame]:
    reading.check_cells(origin.file, len(items))
    flat = _flat(items)
    if isinstance(flat, np.ndarray):
        if flat.dtype == text.STRINGS:
            yield _frame(origin, [Column("", flat)])
        else:
            yield from _array(flat, origin, reading)
    elif all(isinstance(item, dict) for item in items):
        if any(isinstance(value, NESTED) for item in items for value in item.values()):
            for item in items:
                yield from frames_in(item, origin, reading)
        elif all(_flat(item) is not None for item in items):
            yield from _rows([list(item.values()) for item in items], origin, reading)
        else:
            keys = list(dict.fromkeys(key for item in items for key in item))
            reading.check_cells(origin.file, len(keys) * len(items))
            yield from _mapping(
                {_cell(key): [item.get(key) for item in items] for key in keys}, origin, reading
            )
    else:
        yield from _rows(items, origin, reading)


def _rows(items: list[Any], origin: Origin, reading: Reading) -> Iterator[Frame]:
    try:
        array = np.array(items, dtype=object)
    except ValueError:
        array = np.array(None)
    if array.ndim > 1 and set(map(type, array.ravel())) <= {int, float, bool}:
        cells = _flat(array.ravel().tolist())
        if isinstance(cells, np.ndarray):
            yield from _array(cells.reshape(array.shape), origin, reading)
            return
    if not all(isinstance(row, list | np.ndarray) and _flat(row) is not None for row in items):
        raise refusal(
            "These lists do not form a column or a table. Give each recording one list.", origin.file
        )
    rows = [
        (line, [_cell(value) for value in np.ravel(np.array(row, object))])
        for line, row in enumerate(items, 1)
    ]
    yield from frames_of(sheet_of(origin, rows, reading), reading)


def _mapping(node: dict[str, Any], origin: Origin, reading: Reading) -> Iterator[Frame]:
    if "event_annotation" in node:
        # SPRSound: milliseconds, which the file does not say.
        yield from frames_in(node["event_annotation"], replace(origin, unit=1000), reading)
    elif isinstance(node.get("columns"), list) and isinstance(node.get("data"), list):
        is_named = not all(isinstance(name, int) for name in node["columns"])
        yield from _list([node["columns"]] * is_named + node["data"], origin, reading)
    elif isinstance(node.get("schema"), dict) and "data" in node:
        yield from frames_in(node["data"], origin, reading)
    elif node and _is_numbered(node, reading):
        yield from _numbered(node, origin, reading)
    elif any(isinstance(value, NESTED) for value in node.values()):
        yield from _members(node, origin, reading)
    elif any(role_of(key) is Role.ONSET for key in node):
        yield from _list([node], origin, reading)


def _is_numbered(node: dict[str, Any], reading: Reading) -> bool:
    """pandas writes a column or a table as a mapping from its index."""
    if not all(re.fullmatch(r"\d{1,12}(\.\d+)?", key) for key in node):
        return False
    holds_values = not any(isinstance(value, NESTED) for value in node.values())
    return holds_values or any(reading.recordings.exactly(key) is None for key in node)


def _numbered(node: dict[str, Any], origin: Origin, reading: Reading) -> Iterator[Frame]:
    keys = sorted(node, key=float)
    values = [node[key] for key in keys]
    if (flat := _flat(values)) is not None:
        yield _frame(origin, [Column("index", strings(keys)), Column("", flat)])
    elif all(isinstance(value, dict) and _flat(value) is not None for value in values):
        flats = _same_length(values, origin)
        if len(flats) == len(flats[0]) == 2:
            raise refusal(
                "It is not clear which are the rows and which the columns. Name them onset and offset.",
                origin.file,
            )
        if len(flats) > len(flats[0]):
            yield from _rows([list(value.values()) for value in values], origin, reading)
        else:
            yield _frame(origin, [Column("", flat) for flat in flats])
    elif all(isinstance(value, dict) for value in values):
        yield from _list(values, origin, reading)
    else:
        for key in keys:
            yield from frames_in(node[key], origin.inside(key), reading)


def _same_length(values: list[Any], origin: Origin) -> list[Values]:
    flats = [flat for flat in map(_flat, values) if flat is not None]
    if len(set(map(len, flats))) > 1:
        raise refusal("The columns have different lengths. Give each the same number of values.", origin.file)
    return flats


def _members(node: dict[str, Any], origin: Origin, reading: Reading) -> Iterator[Frame]:
    """Keys are recordings, or headings of columns, or only a way down to those."""
    columns = []
    for key, value in node.items():
        if role_of(key) is Role.RECORDING and not isinstance(value, NESTED):
            origin = origin.inside(_cell(value))
    names = {key for key in node if reading.recordings.within(key) is not None}
    if len(names) == len(node) > 1 and all(
        isinstance(value, dict) and _flat(value) is not None for value in node.values()
    ):
        # pandas' wide table, in which the shorter recordings end in nulls.
        flats = [_flat(value) for value in node.values()]
        if len({len(value) for value in node.values()}) == 1:
            yield _frame(
                origin, [Column(key, flat) for key, flat in zip(node, flats, strict=True) if flat is not None]
            )
            return
    for key, value in node.items():
        flat = _flat(value) if isinstance(value, NESTED) and not names else None
        if (
            flat is not None
            and len(flat)
            and not (role_of(key) in (None, Role.LABEL) and _is_one_event(flat[:4]))
        ):
            columns.append(Column(key, flat))
        elif isinstance(value, NESTED):
            yield from frames_in(value, origin.inside(key), reading)
        elif key in names:
            if value is not None and not isinstance(value, int | float):
                message = f"{quoted(key)} holds {quoted(value)}. Give it a list of values or events."
                raise refusal(message, origin.file)
            yield from _list([] if value is None else [value], origin.inside(key), reading)
    if len({len(column.cells) for column in columns}) > 1:
        if any(
            column.role in (Role.ONSET, Role.TIME) or column.heading in reading.task.classes
            for column in columns
        ):
            _same_length([Lanes([column.cells]) for column in columns], origin)
        yield from (_frame(origin.inside(column.heading), [column]) for column in columns)
    elif columns:
        yield _frame(origin, columns)
