"""Saying by clicks what each name in the label files is, and which tiers count."""

from dataclasses import replace
from typing import Any

from django.utils.datastructures import MultiValueDict

from challenge.data import drafts, versions
from challenge.models import Challenge, Version
from scoring.bundle.write import task_tables
from scoring.model.protocols import USUAL_CLASSES
from scoring.model.task import Task
from scoring.read.choose.names_found import MOST_NAMES
from scoring.read.words.text import folded

PASS_OVER, OWN_CLASS, CLASS = "ignore", "own", "class:"


def offered(version: Version, task: Task) -> dict[str, Any]:
    """Empty where every name is a class as it stands, and no file has several tiers."""
    found, chosen = version.names, {folded(tier) for tier in task.label_options.tier or ()}
    rows = [
        {
            "name": name,
            "spellings": _spellings(name),
            "count": count,
            "choice": _choice(meant),
            "is_class": name in task.classes,
        }
        for name, count, meant in found.get("names", [])
    ]
    if all(row["is_class"] for row in rows) and not found.get("tiers"):
        return {}
    return {
        "rows": sorted(rows, key=lambda row: (not row["choice"].startswith(CLASS), row["name"].casefold())),
        "open": sum(not row["choice"] for row in rows),
        "more": found["more"],
        "classes": {CLASS + name: name for name in task.classes},
        "tiers": [(tier, count, folded(tier) in chosen) for tier, count in found["tiers"]],
        "ignores_others": task.ignore_others,
    }


def _spellings(name: str) -> list[str]:
    """Those of "Hypopnea|Hypopnea" that differ."""
    return list({folded(each): each.strip() for each in reversed(name.split("|"))}.values())[::-1]


def _choice(meant: str | None) -> str:
    return "" if meant is None else CLASS + meant if meant else PASS_OVER


def settle(challenge: Challenge, posted: MultiValueDict[str, Any], pass_over_the_rest: bool) -> None:
    """Only a menu that was changed is written down. Raises `Refused` if the choices do not hold together."""
    before = {name: _choice(meant) for name, _, meant in versions.working(challenge).names.get("names", [])}
    choices = dict(zip(posted.getlist("name")[:MOST_NAMES], posted.getlist("meant"), strict=False))
    with drafts.editing(challenge) as draft:
        task = versions.rules_of(draft)
        rename, ignore, added = dict(task.rename), dict.fromkeys(task.ignore), []
        for name, choice in choices.items():
            if name in task.classes or choice == before.get(name, choice):
                continue
            rename.pop(name, None)
            ignore.pop(name, None)
            if choice == PASS_OVER:
                ignore[name] = None
            elif choice == OWN_CLASS:
                added.append(_spellings(name)[0])
            elif choice:
                rename[name] = choice.removeprefix(CLASS)
        meant = {choice.removeprefix(CLASS) for choice in (before | choices).values()} | {*rename.values()}
        # The classes that a new challenge began with give way, where no name is of them.
        is_first_guess = len(task.listed_classes) == 1 or task.listed_classes == USUAL_CLASSES.get(
            task.protocol.name
        )
        may_go = added and is_first_guess and not challenge.version_id
        kept = [name for name in task.listed_classes if name in meant or not may_go]
        tier = posted.getlist("tier") if "has_tiers" in posted else task.label_options.tier
        draft.tables = task_tables(
            replace(
                task,
                listed_classes=tuple(dict.fromkeys([*kept, *added])),
                rename=rename,
                ignore=tuple(ignore),
                ignore_others=task.ignore_others or pass_over_the_rest,
                label_options=replace(task.label_options, tier=tier),
            )
        )
        versions.rules_of(draft)
