"""A tool's own table, known by its headings."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

from scoring.read.tables import Table
from scoring.read.words.vocabulary import Role


@dataclass(frozen=True)
class Format:
    """Headings are in lower case. Those that it does not mention are read as in any other table."""

    name: str
    # A table that has all of these is of this format.
    known_by: frozenset[str]
    roles: Mapping[str, Role] = field(default_factory=dict)
    # For what no heading can say, such as rows that the tool writes twice.
    tidy: Callable[[Table], Table] = lambda table: table
    # Whether its events may mostly be moments, with no length.
    has_moments: bool = False

    def applied_to(self, table: Table) -> Table:
        columns = [
            replace(each, role=self.roles.get(each.heading.lower(), each.role)) for each in table.columns
        ]
        return self.tidy(replace(table, columns=columns))
