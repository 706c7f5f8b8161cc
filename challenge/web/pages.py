"""Small things that most pages do."""

from collections.abc import Callable, Mapping
from functools import cache
from typing import Any, TypeVar

from django.conf import settings
from django.contrib import messages
from django.core.paginator import Page, Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from challenge import access, checklist
from challenge.data import rereading
from challenge.errors import Denied
from challenge.people import accounts, questions
from scoring import Refused

View = TypeVar("View", bound=Callable[..., Any])
PAGE_SIZE = 50


def site_context(request: HttpRequest) -> dict[str, Any]:
    viewer = getattr(request, "viewer", None)
    return {
        "viewer": viewer,
        "challenge": viewer and viewer.challenge,
        "may_create": lambda: access.may_create_challenges(request.user),
        "read_differently": lambda: (
            rereading.differences(viewer.challenge) if viewer and viewer.organizes else []
        ),
        "mail_is_set_up": settings.MAIL_IS_SET_UP,
        "sign_in_services": [(each["provider_id"], each["name"]) for each in settings.SIGN_IN_SERVICES],
        "site_contact": accounts.site_contact,
        "contacts": lambda: access.visible_challenges(request.user).exclude(contact="").order_by("-id")[:5],
        "checklist": cache(lambda: checklist.steps(viewer.challenge)) if viewer else None,
        "unread": cache(lambda: questions.unread_by(viewer)) if viewer else None,
    }


def takes_audio(view: View) -> View:
    """Lets an organizer's upload be as large as a bundle."""
    view.takes_audio = True  # type: ignore[attr-defined]
    return view


def logged(view: View) -> View:
    """For a download that is written to the log. Many begin at once, and must not take the pages' turns."""
    view.is_logged = True  # type: ignore[attr-defined]
    return view


def same_for_all(response: HttpResponse) -> HttpResponse:
    """Lets the web server give this to anyone who asks for the same address in the next two seconds."""
    response.is_same_for_all = True  # type: ignore[attr-defined]
    return response


def act(request: HttpRequest, actions: Mapping[str, Callable[[], object]], then: str = "") -> HttpResponse:
    """Runs the action that the pressed button names. Text that it returns is shown, as is a refusal.

    A response that it returns is sent.
    """
    action = actions.get(request.POST.get("action", ""))
    if action is None:
        raise Denied("This page has no such action. Reload it and try again.", status=400)
    try:
        if isinstance(said := action(), HttpResponse):
            return said
        if said and isinstance(said, str):
            messages.success(request, said)
    except Refused as refused:
        if getattr(refused, "status", 400) in (401, 403, 404) or "HX-Request" in request.headers:
            raise
        for problem in refused.problems[:10]:
            messages.error(request, str(problem))
        then = ""
    return go_to(request, then or request.get_full_path())


def go_to(request: HttpRequest, address: str) -> HttpResponse:
    return (
        HttpResponse(headers={"HX-Redirect": address})
        if "HX-Request" in request.headers
        else redirect(address)
    )


def paged(request: HttpRequest, items: Any, size: int = PAGE_SIZE, parameter: str = "page") -> Page:
    """Several lists on one page each have their own `parameter`."""
    page = Paginator(items, size).get_page(request.GET.get(parameter))
    page.parameter = parameter  # type: ignore[attr-defined]
    return page


def matching(request: HttpRequest) -> Callable[..., bool]:
    """Whether each word in the page's search box stands in one of some texts."""
    words = request.GET.get("q", "").casefold().split()
    return lambda *texts: all(any(word in text.casefold() for text in texts) for word in words)


def rows_of(page: Page) -> slice:
    return slice(max(page.start_index() - 1, 0), page.end_index())


def site_address(request: HttpRequest, path: str) -> str:
    return settings.SITE_URL + path if settings.SITE_URL else request.build_absolute_uri(path)
