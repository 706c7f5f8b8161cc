"""The methods section, generated from the protocol."""

from collections.abc import Iterator, Sequence

from scoring.bundle.phases import AnyPhase
from scoring.bundle.settings import Settings
from scoring.measure.psds import HIGHEST_RATE, SCENARIOS
from scoring.model import metrics
from scoring.model.problems import listed
from scoring.model.protocols import Protocol
from scoring.model.task import Task
from scoring.report.study import Block, Heading, Paragraph, Stage, Study, Table


def blocks(study: Study) -> Iterator[Block]:
    yield Heading("Methods")
    yield from map(Paragraph, describe(study.bundle.task, study.bundle.settings.phases))
    if study.verdict:
        yield Paragraph(judging(study.bundle.settings, len(study.verdict.rows)))


def judging(settings: Settings, finalists: int) -> str:
    has_final = any(phase.kind == "live" for phase in settings.phases)
    criteria = [each for each in settings.criteria if has_final or each.measured != "live"]
    named = listed((each.title + f" (weight {each.weight:g})" * (each.weight != 1) for each in criteria), 20)
    measured = listed(each.title for each in criteria if each.measured)
    return (
        f"Judges decided the winner. Each gave the finalists {finalists} points down to 1 on {named}. "
        + f"The points for {measured} came from the boards, unless a judge gave a reason. " * bool(measured)
        + "On each criterion the order of the judges' sums gave the points again, and the highest total won."
        + " An equal total went to the better result in the live round." * has_final
    )


def _share(fraction: float) -> str:
    return f"at least {100 * fraction:g} %" if fraction else "any part"


def describe(task: Task, phases: Sequence[AnyPhase]) -> list[str]:
    """The protocol in plain words, a paragraph each for cells, metrics and ranking."""
    protocol = task.protocol
    hop = f", one starting every {protocol.hop:g} s" if protocol.hop else ""
    cells = f"Each recording is cut into cells of {protocol.resolution:g} s{hop}."
    if protocol.exclusive:
        otherwise = (
            f"it is {protocol.background}"
            if protocol.background
            else "it has none, and is left out if the truth has none"
        )
        cells += (
            f" A cell has one of the classes {listed(task.classes, 80)}: "
            f"the one that covers most of it, if that is {_share(protocol.truth_min_fraction)}; "
            f"otherwise {otherwise}. Of several scores, the highest gives the class."
        )
    else:
        cells += (
            f" A cell is truly positive for {listed(task.classes, 80).replace(' and ', ' or ')} when "
            f"labelled events cover {_share(protocol.truth_min_fraction)} of it. "
            f"A score of {protocol.threshold:g} or more is a positive decision, and a cell is predicted "
            f"positive when such decisions cover {_share(protocol.min_fraction)} "
            "of it, unless a team declared other values."
        )
    measures = (
        "A cell is a true or false positive (TP, FP) or negative (TN, FN). "
        "Counts are summed over recordings before any ratio is taken. "
        "Sensitivity is TP / (TP + FN), PPV is TP / (TP + FP), F1 is 2 TP / (2 TP + FP + "
        "FN), and accuracy is the share of cells that are right."
    )
    if protocol.exclusive:
        measures += (
            " Kappa is Cohen's. Subject accuracy is given as the mean and the "
            "population standard deviation over subjects."
        )
    else:
        measures += (
            " IoU is the intersection over union of each detected true event with the predicted runs "
            "that overlap it, averaged over those events. "
            "AP is the step-wise area under the precision-recall curve."
        )
    if len(task.classes) > 1:
        measures += (
            " A macro value is the mean over the classes that occur in the "
            "truth, an undefined value counting as 0."
        )
    ranked = metrics.describe(protocol.rank_by)
    ranking = (
        f"Teams are ranked by {ranked.title}, unrounded, "
        f"{'lowest' if ranked.lower_is_better else 'highest'} first, and equal values share a rank. "
        "An open phase counts a team's best submission, and a live round its last valid one."
    )
    if any(phase.takes == "code" for phase in phases):
        ranking += (
            " Where a phase takes code, teams hand in a model, which is run on the server, "
            "with no network and under limits on time and memory."
        )
    if any(phase.private_split for phase in phases):
        ranking += (
            " Where a phase has a private part, that decides: it is scored from the upload that the team "
            "chose, or else from its best on the public part."
        )
    return [
        cells,
        " ".join(filter(None, [measures, _matching(protocol), _psds(protocol), _rates(task)])),
        ranking,
    ]


def _matching(protocol: Protocol) -> str:
    if not protocol.lists_events:
        return ""
    text = _by_tolerance(protocol) if protocol.match == "tolerance" else _in_pairs(protocol)
    if protocol.merge_gap:
        text += f" Predicted events closer than {protocol.merge_gap:g} s are joined first."
    return text + (
        f" Predicted events shorter than {protocol.min_event:g} s are dropped." if protocol.min_event else ""
    )


def _in_pairs(protocol: Protocol) -> str:
    rule = f"their intersection over union is at least {protocol.min_iou:g}"
    if protocol.match == "collar":
        rule = (
            f"onsets differ by at most {protocol.collar:g} s, and offsets by at most that or "
            f"{100 * protocol.offset_fraction:g} % of the true length"
        )
    return (
        f"A true and a predicted event match when {rule}; the largest one-to-one matching is taken. "
        "The error rate is substitutions, deletions and insertions over true events."
    )


def _by_tolerance(protocol: Protocol) -> str:
    longest = protocol.longest_event
    cut = f", and then cut into pieces of at most {longest:g} s" if longest else ""
    overlap = f"more than {100 * protocol.min_overlap:g} %" if protocol.min_overlap else "any part"
    return (
        f"Events are scored as in SzCORE. On both sides, those less than {protocol.join_gap:g} s apart are "
        f"joined{cut}. A true event, widened by {protocol.tolerance_before:g} s before and "
        f"{protocol.tolerance_after:g} s after, is found when predictions cover {overlap} of it. "
        "A predicted event that overlaps no found event is a false alarm. "
        "Event precision is found / (found + false). "
        "The subject mean of event F1 sums counts within a subject, and leaves out subjects with neither a "
        "true event nor a false alarm."
    )


def _psds(protocol: Protocol) -> str:
    if not protocol.psds:
        return ""
    one, two = (
        f"{float(each.dtc):.0%} and {float(each.gtc):.0%}".replace("%", " %") for each in SCENARIOS.values()
    )
    return (
        "The polyphonic sound detection score (PSDS) tries every threshold on a submission's own spans. A "
        "detection is false unless truth of its class covers a share of it, and a true event is found when "
        f"the other detections cover a share of it; these are {one} for PSDS 1, and {two} for PSDS 2. PSDS 2 "
        "adds to a class's false detections an hour half its mean rate of cross-triggers, which are false "
        "detections that another class's truth covers by 30 %. PSDS is the mean, over rates from 0 to "
        f"{HIGHEST_RATE} an hour, of the classes' mean sensitivity less its standard deviation."
    )


def _rates(task: Task) -> str:
    if not (cuts := task.protocol.severity):
        return ""
    return (
        "A subject's event rate counts the events of all classes, per hour of the time that the organizers "
        "give for each recording, such as sleep time, or else of scored time. The rate error is the mean "
        "absolute difference over subjects, the bias the mean of predicted less true, and the limits of "
        "agreement are the bias ± 1.96 standard deviations. Severity kappa is linearly weighted, over the "
        f"classes that begin at {listed(f'{cut:g}' for cut in cuts)} events an hour."
    )


def alignments(stages: Sequence[Stage]) -> Table:
    rows = [
        [stage.title, entry.label, " ".join(entry.result.notes)]
        for stage in stages
        for entry in stage.entries
    ]
    return Table(
        "How each team's output was brought to the cells.", ["Phase", "Team", "What was done"], rows, 3
    )
