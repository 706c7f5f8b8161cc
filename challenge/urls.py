from django.urls import path

from challenge import api
from challenge.pages import accounts, dataset, public, setup, staff, talk
from challenge.people import api as people_api

PAGE, API = "challenges/<slug:slug>/", "api/v1/challenges/<slug:slug>/"

urlpatterns = [
    path("", public.home, name="home"),
    path("first-run/<slug:code>/", accounts.first_run, name="first-run"),
    path("profile/", accounts.profile, name="profile"),
    path("accounts/email/", accounts.email, name="email"),
    path("people/", accounts.people, name="people"),
    path("join/<slug:code>/", public.join, name="join"),
    path("new/", setup.new, name="new"),
    path(PAGE + "pictures/<str:name>", public.picture, name="picture"),
    path(PAGE + "questions/", talk.question_list, name="questions"),
    path(PAGE + "data/", public.data, name="data"),
    path(PAGE + "data/<int:file_id>/", public.data_file, name="data-file"),
    path(PAGE + "data/all/<slug:split>.zip", public.whole_split, name="data-split"),
    path(PAGE + "starter-kit.zip", public.starter_kit, name="starter-kit"),
    path(PAGE + "bundle.zip", setup.export, name="export"),
    path(PAGE + "manage/", setup.settings_page, name="manage"),
    path(PAGE + "manage/data/", dataset.workbench, name="manage-data"),
    path(PAGE + "manage/protocol/", dataset.protocol, name="manage-protocol"),
    path(PAGE + "manage/phases/<int:phase_id>/", setup.phase, name="manage-phase"),
    path(PAGE + "manage/announcements/", talk.announcements, name="manage-announcements"),
    path(PAGE + "manage/pictures/", setup.picture_list, name="manage-pictures"),
    path(PAGE + "manage/afterwards/", setup.afterwards, name="manage-afterwards"),
    path(PAGE + "manage/staff/", staff.panel, name="manage-staff"),
    path(PAGE + "manage/access/", staff.who_gets_what, name="manage-access"),
    path(PAGE + "manage/log/", staff.audit_log, name="manage-log"),
    path(PAGE + "manage/log/downloads/", staff.download_log, name="manage-log-downloads"),
    path("api/v1/challenges/", api.challenges, name="api-challenges"),
    path(API, api.challenge, name="api-challenge"),
    path(API + "teams/", people_api.form_team, name="api-teams"),
    path(API + "teams/<int:team_id>/", people_api.rename_team, name="api-team"),
    path(API + "participants.csv", people_api.participants_csv, name="api-participants"),
    path(API + "judges/", people_api.judges, name="api-judges"),
    path(API + "questions/", people_api.question_list, name="api-questions"),
    path(API + "questions/<int:question_id>/answer/", people_api.answer, name="api-answer"),
    path(API + "terms/", api.accept_terms, name="api-terms"),
    path(API + "data/", api.data, name="api-data"),
    path(API + "data/<int:file_id>/", api.data_file, name="api-data-file"),
    path(API + "starter-kit.zip", api.starter_kit, name="api-starter-kit"),
    path(API + "bundle.zip", api.export, name="api-export"),
]
