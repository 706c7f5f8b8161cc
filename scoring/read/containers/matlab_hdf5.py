"""MATLAB 7.3, which is HDF5. Sizes are checked before a value is read, and no other file is ever opened."""

from math import prod
from typing import IO, Any

import numpy as np

from scoring.model.problems import refusal
from scoring.read.containers.matlab import NOT_PLAIN
from scoring.read.context import Context

# Deflate, shuffle and the checksum. Any other would be looked for as a plug-in.
FILTERS = frozenset((1, 2, 3))
PLAIN = frozenset((b"", b"double", b"single", b"logical", b"char", b"cell", b"struct", b"canonical empty"))
DEEPEST = 20
# Opening one takes about as long as reading this many values.
CELLS_AN_OBJECT = 500


def load(stream: IO[bytes], file: str, context: Context) -> dict[str, Any]:
    import h5py

    try:
        with h5py.File(stream, "r") as root:
            return _Variables(root, file, context).members(root, 0)
    except (OSError, KeyError, ValueError, TypeError, RuntimeError, OverflowError):
        raise refusal("This MATLAB file is damaged. Save it again, with '-v7.3' or '-v7'.", file) from None


class _Variables:
    def __init__(self, root: Any, file: str, context: Context) -> None:
        self.root, self.file, self.context, self.unpacked = root, file, context, 0

    def members(self, group: Any, depth: int) -> Any:
        import h5py

        nodes = {}
        for name in (name for name in group if not name.startswith("#")):
            if not isinstance(group.get(name, getlink=True), h5py.HardLink):
                raise refusal(
                    "This links to data that it does not hold. Save the values themselves.", self.file
                )
            nodes[name] = group[name]
        values = {name: self.value(node, depth + 1) for name, node in nodes.items()}
        # In an array of structs, each field lists every struct's value, and has no class of its own.
        if depth and values and not any("MATLAB_class" in node.attrs for node in nodes.values()):
            return [dict(zip(values, row, strict=True)) for row in zip(*values.values(), strict=True)]
        return values

    def value(self, node: Any, depth: int) -> Any:
        import h5py

        self.context.budget.spend_single_cells(self.file, CELLS_AN_OBJECT)
        kind = node.attrs.get("MATLAB_class", b"")
        kind = kind.encode() if isinstance(kind, str) else bytes(kind)
        if depth > DEEPEST:
            raise refusal("The lists in this file are nested too deeply. Flatten them.", self.file)
        if not (kind in PLAIN or b"int" in kind) or "MATLAB_sparse" in node.attrs:
            raise refusal(NOT_PLAIN, self.file)
        if isinstance(node, h5py.Group):
            return self.members(node, depth)
        if not isinstance(node, h5py.Dataset):
            raise ValueError("not a variable")
        if node.attrs.get("MATLAB_empty", 0):
            return "" if kind == b"char" else np.zeros(0)
        values = self._array(node)
        if values.dtype.hasobject:
            cells = [
                [self.value(self.root[each], depth + 1) for each in row] for row in np.atleast_2d(values)
            ]
            return [cell for row in cells for cell in row] if 1 in values.shape else cells
        if kind == b"char":
            rows = [
                row.astype("<u2").tobytes().decode("utf-16-le", "replace") for row in np.atleast_2d(values)
            ]
            return rows[0] if len(rows) == 1 else rows
        return values.item() if values.size == 1 else values.squeeze()

    def _array(self, dataset: Any) -> Any:
        import h5py

        stored = dataset.id.get_create_plist()
        filters = {stored.get_filter(number)[0] for number in range(stored.get_nfilters())}
        if dataset.is_virtual or stored.get_external_count() or not filters <= FILTERS:
            raise refusal("This links to data that it does not hold. Save the values themselves.", self.file)
        if dataset.dtype.kind not in "biuf" and h5py.check_ref_dtype(dataset.dtype) is not h5py.Reference:
            raise refusal(NOT_PLAIN, self.file)
        size = max(prod(dataset.shape), prod(dataset.chunks or ())) * dataset.dtype.itemsize
        self.unpacked += size
        self.context.check_document(self.file, self.unpacked)
        self.context.budget.spend(self.file, size=size)
        if dataset.chunks:
            self.context.check_cells(
                self.file, CELLS_AN_OBJECT * (prod(dataset.shape) // prod(dataset.chunks))
            )
        # MATLAB stores by columns.
        return np.asarray(dataset[()]).T
