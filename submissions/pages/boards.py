"""The leaderboard page and its exports."""

from django.core.cache import caches
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.template.loader import render_to_string

from challenge.errors import not_found
from challenge.people.accounts import digest_of
from challenge.web.downloads import attachment
from challenge.web.lookup import phase_of
from challenge.web.pages import paged
from scoring.model import metrics, ranking
from scoring.model.protocols import Protocol
from scoring.report import boards
from submissions import leaderboard


def board(request: HttpRequest, slug: str, phase: str) -> HttpResponse:
    viewer, found = phase_of(request, slug, phase)
    if viewer.board_view(found) is None:
        return render(request, "submissions/board.html", {"phase": found}, status=403)
    asked, polled = request.GET.get("part", ""), "HX-Request" in request.headers
    shown, view, _ = leaderboard.seen_by(viewer, found, asked)
    names = viewer.sees_names(found)
    state = f"{shown.digest_for(names)}-{view}-{found.state}"
    if polled and request.GET.get("seen") == state:
        return HttpResponse(status=204)
    keys, sort = shown.protocol.board_keys, request.GET.get("sort", "")
    sort = sort if sort.removeprefix("-") in (*keys, "team", "rank") else "rank"

    def content() -> str:
        own = viewer.team and viewer.team.pk
        rows = [
            (row, name, row.team_id == own, row.submission_id and viewer.sees_work_of(row.team_id))
            for row, name in _sorted([(row, row.shown_name(names)) for row in shown.with_baselines], sort)
        ]
        context = {
            "phase": found,
            "view": view,
            "part": shown.part,
            "asked": f"part={asked}&" if asked else "",
            "has_parts": viewer.sees_private_part(found),
            "teams": len(shown.rows),
            "with_names": names,
            "state": state,
            "sort": sort,
            "protocol": shown.protocol,
            "columns": _columns(shown.protocol, sort),
        }
        template = "submissions/parts/board.html" if polled else "submissions/board.html"
        return render_to_string(
            template, context | {"page": paged(request, rows, leaderboard.PAGE_SIZE)}, request
        )

    if request.user.is_authenticated or "messages" in request.COOKIES:
        return HttpResponse(content())
    # Visitors all see the same page.
    key = digest_of(f"{found.pk} {viewer.challenge.revision} {state} {polled} {request.get_full_path()}")
    return HttpResponse(caches["local"].get_or_set(key, content))


def _columns(protocol: Protocol, sort: str) -> list[dict[str, str]]:
    columns = []
    styles = [("rank", ""), ("team", ""), (protocol.rank_by, "number lead on-phone")]
    for key, style in styles + [
        (key, "number lead" if key == protocol.rank_by else "number") for key in protocol.board_keys
    ]:
        rises = (not style or metrics.describe(key).lower_is_better) != sort.startswith("-")
        columns.append(
            {
                "title": metrics.heading(key) if style else key.capitalize(),
                "style": style,
                "order": ("ascending" if rises else "descending") if key == sort.removeprefix("-") else "",
                "next": f"-{key}" if key == sort else key,
            }
        )
    return columns


def _sorted(rows: list[tuple[leaderboard.Row, str]], sort: str) -> list[tuple[leaderboard.Row, str]]:
    """The best first, or with a leading minus the worst; a missing value is last either way."""
    key, backwards = sort.removeprefix("-"), sort.startswith("-")
    if key == "rank":
        return sorted(rows, key=lambda pair: -pair[0].merit, reverse=backwards)
    if key == "team":
        return sorted(rows, key=lambda pair: pair[1].casefold(), reverse=backwards)
    values = {row.team_id: (row.ratios or {}).get(key) for row, _ in rows}
    ordered = sorted(
        rows, key=lambda pair: ranking.merit(key, values[pair[0].team_id]), reverse=not backwards
    )
    return sorted(ordered, key=lambda pair: values[pair[0].team_id] is None)


def export(request: HttpRequest, slug: str, phase: str, kind: str) -> HttpResponse:
    viewer, found = phase_of(request, slug, phase)
    shown = leaderboard.seen_by(viewer, found, request.GET.get("part", "")).board
    if kind not in boards.TYPES:
        raise not_found()
    rows = [row.as_json(shown.protocol, viewer.sees_names(found)) for row in shown.rows]
    rows += [
        row.as_json(shown.protocol, True) | {"rank": "", "team": f"{row.name} (baseline)"}
        for row in shown.baselines
    ]
    return attachment(
        f"{slug}-{phase}.{kind}", boards.export(rows, shown.protocol.board_keys, kind), boards.TYPES[kind]
    )
