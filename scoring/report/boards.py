"""A board as CSV, xlsx or LaTeX. A team's name stays text in each."""

import io
import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import Any

from scoring.model import metrics

Rows = Sequence[Mapping[str, Any]]
TYPES = {
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "tex": "application/x-tex; charset=utf-8",
}
_LATEX = {char: "\\" + char for char in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\textquotedbl{}",
    "–": "--",
}
RIGHT_TO_LEFT_PREAMBLE = r"""% For the right-to-left names, use LuaLaTeX with this preamble:
% \usepackage[english,bidi=basic]{babel}
% \babelprovide[import,onchar=ids fonts]{persian}
% \babelfont[persian]{rm}[Renderer=HarfBuzz]{DejaVu Sans}
"""


def export(rows: Rows, keys: Sequence[str], kind: str) -> bytes:
    """Each row has `rank`, `team` and `metrics`. CSV and xlsx hold the fractions as they are given.

    The rows of a private part also have `public_rank` and `change`.
    """
    more = ["public_rank", "change"] if any("public_rank" in row for row in rows) else []
    if kind == "tex":
        return _latex(rows, keys, more).encode()
    import pandas as pd

    table = pd.DataFrame(
        [[row["rank"], row["team"], *map(row["metrics"].get, keys), *map(row.get, more)] for row in rows],
        columns=["rank", "team", *keys, *more],
    )
    if kind == "csv":
        # A spreadsheet would run a name that starts like a formula. The mark lets Excel see UTF-8.
        table["team"] = [re.sub(r"^(?=[=+\-@\t\r])", "'", name) for name in table["team"]]
        return table.to_csv(index=False).encode("utf-8-sig")
    buffer = io.BytesIO()
    with pd.ExcelWriter(buffer, engine="openpyxl") as writer:
        table.to_excel(writer, sheet_name="Leaderboard", index=False, freeze_panes=(1, 2))
        sheet = writer.sheets["Leaderboard"]
        for _, team, *values in sheet.iter_rows(min_row=2):
            team.data_type = "s"
            for cell, key in zip(values, keys, strict=False):
                cell.number_format = "0.00%" if metrics.describe(key).kind == "share" else "0.000"
        for cell in sheet[1]:
            sheet.column_dimensions[cell.column_letter].width = (
                32 if cell.value == "team" else max(len(cell.value) + 3, 10)
            )
    return buffer.getvalue()


def _latex(rows: Rows, keys: Sequence[str], more: Sequence[str]) -> str:
    def line(cells: Sequence[str]) -> str:
        return " & ".join("".join(_LATEX.get(char, char) for char in cell) for cell in cells) + r" \\"

    body = [
        line(
            [
                str(row["rank"]),
                row["team"],
                *(metrics.show(key, row["metrics"].get(key)) for key in keys),
                *(str(row.get(key, "")) for key in more),
            ]
        )
        for row in rows
    ]
    right_to_left = any(
        unicodedata.bidirectional(char) in ("R", "AL") for row in rows for char in row["team"]
    )
    return (
        "% Needs \\usepackage{booktabs}.\n"
        + (RIGHT_TO_LEFT_PREAMBLE if right_to_left else "")
        + "\n".join(
            [
                rf"\begin{{tabular}}{{rl{'r' * (len(keys) + len(more))}}}",
                r"\toprule",
                line(
                    [
                        "Rank",
                        "Team",
                        *map(metrics.heading, keys),
                        *(key.replace("_", " ").capitalize() for key in more),
                    ]
                ),
                r"\midrule",
                *body,
                r"\bottomrule",
                "\\end{tabular}\n",
            ]
        )
    )
