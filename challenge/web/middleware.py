"""Headers for every response, limits on every upload, and refusals as pages."""

import errno
import logging
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import RequestDataTooBig, TooManyFieldsSent, TooManyFilesSent
from django.db import InterfaceError, OperationalError
from django.http import Http404, HttpRequest, HttpResponse, HttpResponsePermanentRedirect, JsonResponse
from django.http.response import HttpResponseBase
from django.middleware.common import CommonMiddleware
from django.shortcuts import render

from challenge import access
from challenge.data import blobs
from challenge.errors import Denied, not_found, too_large
from challenge.people import second_factor
from challenge.web import confirming, uploads
from scoring import Refused
from scoring.model.limits import MEGABYTE, Limits

logger = logging.getLogger(__name__)
POLICY = (
    "default-src 'self'; img-src 'self' data:; object-src 'none'; base-uri 'none'; form-action 'self'; "
    "frame-ancestors 'none'"
)
NO_ROOM = "The server has no room to store this. Nothing was kept and no quota was spent. Tell an organizer."
# Room for the form's own fields and each part's header.
ENVELOPE = 16 * MEGABYTE
MOST_DRAINED = 64 * MEGABYTE


class Middleware:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponseBase]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        return self.get_response(request)


class ResponseHeaders(Middleware):
    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        response = self.get_response(request)
        response.headers.setdefault("Content-Security-Policy", POLICY)
        # What one person may see must not be handed to the next by a proxy.
        response.headers.setdefault("Cache-Control", "private, no-cache")
        return response


class KeepMethodOnRedirect(CommonMiddleware):
    """A POST that lacks the last slash must arrive as a POST."""

    class response_redirect_class(HttpResponsePermanentRedirect):
        status_code = 308


class UploadLimits(Middleware):
    """Refuses by the declared length, before any of the body is read."""

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        if request.method in ("GET", "HEAD"):
            return self.get_response(request)
        try:
            response = self.get_response(request)
        finally:
            uploads.discard(request)
        # A client that is still sending would see a broken connection in place of the refusal.
        if response.status_code >= 300 and _length(request) <= MOST_DRAINED:
            with suppress(OSError):
                while request.read(MEGABYTE):
                    pass
        return response

    def process_view(self, request: HttpRequest, view: Any, *args: Any) -> HttpResponseBase | None:
        if request.content_type not in ("multipart/form-data", "application/x-www-form-urlencoded"):
            return None
        is_api, length = request.path.startswith("/api/"), _length(request)
        for_organizers = getattr(view, "takes_audio", False)
        limit = (Limits.for_bundles() if for_organizers else Limits()).upload_bytes
        try:
            if length > limit + min(ENVELOPE, limit // 32):
                raise too_large(limit)
            if (
                request.content_type == "multipart/form-data"
                and length
                and not blobs.has_room_for(2 * length)
            ):
                raise Denied(NO_ROOM, status=507)
            if not is_api:
                # The CSRF check reads the whole form next, before any view can say who may send one.
                user = access.signed_in(request.user) if length > MEGABYTE else None
                if user and for_organizers and not access.may_create_challenges(user):
                    access.require(
                        user, user.memberships.filter(organizes=True).exists(), "Only organizers can do that."
                    )
                request.POST  # noqa: B018 - read here, where a full disk can still be explained
        except Exception as error:
            if (refused := as_refusal(error)) is None:
                raise
            return refusal_response(request, refused)
        return None


def _length(request: HttpRequest) -> int:
    declared = request.META.get("CONTENT_LENGTH") or ""
    return int(declared) if str(declared).isdecimal() else 0


def as_refusal(error: Exception) -> Refused | None:
    """What to tell the sender, if this is no fault in the code."""
    if isinstance(error, Refused):
        return error
    if isinstance(error, Http404):
        return not_found()
    if isinstance(error, TooManyFilesSent):
        return Denied(f"There are more than {Limits().files:,} files. Put the rows in one table.", status=413)
    if isinstance(error, RequestDataTooBig | TooManyFieldsSent):
        return Denied("This form holds far too much text. Shorten it.", status=413)
    is_full = isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
    if is_full or (
        isinstance(error, OperationalError) and ("is full" in str(error) or "No space" in str(error))
    ):
        logger.error("The disk is full: %s", error)
        return Denied(NO_ROOM, status=507)
    if isinstance(error, OperationalError | InterfaceError) or type(error).__module__.startswith("boto"):
        logger.error("The database or the file store does not answer: %s", error)
        return Denied("The database or the file store does not answer. Try again in a moment.", status=503)
    return None


def refusal_response(request: HttpRequest, refused: Refused) -> HttpResponseBase:
    status = getattr(refused, "status", 400)
    if request.path.startswith("/api/"):
        return JsonResponse(refused.as_json(), status=status)
    in_page = "HX-Request" in request.headers
    if status == 401 and not in_page:
        return redirect_to_login(request.get_full_path() if request.method == "GET" else "/")
    context = {"problems": refused.problems, "status": status}
    context["lacks_second_factor"] = isinstance(refused, second_factor.Missing)
    if status == 503:
        return HttpResponse(str(refused), status=status, content_type="text/plain")
    return render(request, "parts/problems.html" if in_page else "refused.html", context, status=status)


class Refusals(Middleware):
    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponseBase | None:
        if isinstance(error, confirming.Unconfirmed):
            return confirming.question(request, error)
        refused = as_refusal(error)
        return None if refused is None else refusal_response(request, refused)
