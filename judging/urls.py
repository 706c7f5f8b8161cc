from django.urls import path

from challenge.urls import API, PAGE
from judging import api
from judging.pages import front, sheets, stage
from judging.results.pages import explorer, results
from submissions.urls import PHASE_API, PHASE_PAGE

urlpatterns = [
    path(PAGE, front.page, name="overview"),
    path(PAGE + "manage/criteria/", stage.edit_criteria, name="manage-criteria"),
    path(PAGE + "final/", stage.control, name="control"),
    path(PAGE + "finalists/", stage.choose, name="control-finalists"),
    path(PHASE_PAGE + "projector/", stage.projector, name="projector"),
    path(PAGE + "sheet/", sheets.sheet, name="sheet"),
    path(PAGE + "standings/", sheets.standings_page, name="standings"),
    path(PAGE + "reports/", sheets.team_documents, name="documents"),
    path("documents/<int:document_id>/", sheets.document, name="document"),
    path(PAGE + "results/", results.page, name="results"),
    path(PAGE + "results/figures/<slug:key>.<slug:kind>", results.figure, name="results-figure"),
    path(PAGE + "report.docx", results.report, name="report"),
    path(PHASE_PAGE + "explorer/", explorer.page, name="results-explorer"),
    path(PHASE_PAGE + "explorer/runs/", explorer.runs, name="explorer-runs"),
    path(PHASE_PAGE + "explorer/sound/", explorer.sound, name="explorer-sound"),
    path(PHASE_PAGE + "explorer/signal/", explorer.signal, name="explorer-signal"),
    path(API + "finalists/", api.choose_finalists, name="api-finalists"),
    *(path(f"{PHASE_API}{step}/", view, name=f"api-{step}") for step, view in api.ROUND_STEPS.items()),
    path(PHASE_API + "publish/", api.publish, name="api-publish"),
    path(API + "deliberate/", api.deliberate, name="api-deliberate"),
    path(API + "release/", api.release, name="api-release"),
    path(API + "ballot/", api.ballot, name="api-ballot"),
    path(API + "standings/", api.standings_now, name="api-standings"),
    path(API + "documents/", api.hand_in, name="api-documents"),
    path(API + "report.docx", api.report, name="api-report"),
]
