from django.urls import path

from challenge.urls import API, PAGE
from submissions import api
from submissions.pages import boards, monitoring, oversight, phases, results, teams, trials, uploads
from submissions.runs import api as runs_api

PHASE_PAGE, PHASE_API = PAGE + "<slug:phase>/", API + "phases/<slug:phase>/"

urlpatterns = [
    path(PHASE_API + "leaderboard/", api.board, name="api-board"),
    path(PHASE_PAGE + "leaderboard/", boards.board, name="board"),
    path(PHASE_PAGE + "leaderboard.<slug:kind>", boards.export, name="board-export"),
    path(PHASE_PAGE + "submit/", uploads.submit, name="submit"),
    path(PHASE_PAGE + "sample.zip", uploads.sample, name="sample"),
    path(PAGE + "team/", teams.team, name="team"),
    path(PAGE + "manage/phases/", phases.listing, name="manage-phases"),
    path(PAGE + "manage/teams/", teams.manage, name="manage-teams"),
    path(PAGE + "participants.csv", teams.participants, name="participants"),
    path(PAGE + "manage/submissions/", oversight.submissions, name="manage-submissions"),
    path(PAGE + "manage/review/", oversight.review, name="manage-review"),
    path("submissions/<int:submission_id>/", results.submission, name="submission"),
    path("submissions/<int:submission_id>/<slug:name>.<slug:kind>", results.figure, name="submission-figure"),
    path("submissions/<int:submission_id>/files/<int:file_id>/", results.file, name="submission-file"),
    path("submissions/<int:submission_id>/files/output/", results.output, name="submission-output"),
    path("trials/<int:trial_id>/", trials.trial, name="trial"),
    path(PHASE_API + "trials/", runs_api.start_trial, name="api-trials"),
    path("api/v1/trials/<int:trial_id>/", runs_api.trial, name="api-trial"),
    path(PHASE_API + "baselines/", runs_api.add_baseline, name="api-baselines"),
    path(PHASE_API + "submissions/", api.submit, name="api-submit"),
    path(PHASE_API + "check/", api.check, name="api-check"),
    path(PHASE_API + "sample.zip", api.sample, name="api-sample"),
    path("api/v1/submissions/<int:submission_id>/", api.submission, name="api-submission"),
    path("api/v1/submissions/<int:submission_id>/cancel/", api.cancel, name="api-cancel"),
    path("api/v1/submissions/<int:submission_id>/choose/", api.choose, name="api-choose"),
    path(PHASE_API + "settle/", api.settle, name="api-settle"),
    path("api/v1/metrics/", monitoring.metrics, name="api-metrics"),
    path("healthz", monitoring.healthz, name="healthz"),
]
