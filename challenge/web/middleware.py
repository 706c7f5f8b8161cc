"""Headers for every response, limits on every upload, and refusals as pages."""

import errno
import logging
from collections.abc import Callable
from typing import Any
from urllib.parse import urlsplit

from allauth.socialaccount.models import SocialApp
from django.conf import settings
from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import RequestDataTooBig, TooManyFieldsSent, TooManyFilesSent
from django.db import InterfaceError, OperationalError
from django.http import Http404, HttpRequest, HttpResponse, HttpResponsePermanentRedirect, JsonResponse
from django.http.response import HttpResponseBase
from django.middleware.common import CommonMiddleware
from django.shortcuts import render
from requests import RequestException

from challenge import access, throttle, transfers
from challenge.data import blobs
from challenge.errors import Denied, not_found, too_large
from challenge.models import User
from challenge.people import accounts, second_factor
from challenge.web import confirming, uploads
from challenge.web.lookup import sender_of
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
# In a minute, for each web process.
FROM_ONE_ADDRESS, WRONG_PASSWORDS = (
    {"account_login": 300, "account_signup": 120, "openid_connect_login": 300},
    60,
)


class Middleware:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponseBase]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        return self.get_response(request)


class ResponseHeaders(Middleware):
    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        response = self.get_response(request)
        response.headers.setdefault("Content-Security-Policy", _policy_for(request))
        # What one person may see must not be handed to the next by a proxy.
        response.headers.setdefault("Cache-Control", "private, no-cache")
        return response


def _policy_for(request: HttpRequest) -> str:
    """A form that starts single sign-on is redirected to the provider, and from there to any of its hosts."""
    if not settings.SIGN_IN_SERVICES or not request.path.startswith(("/accounts/", "/profile/")):
        return POLICY
    addresses = (urlsplit(each["settings"]["server_url"]) for each in settings.SIGN_IN_SERVICES)
    origins = " ".join(f"{each.scheme}://{each.netloc}" for each in addresses)
    return POLICY.replace("form-action 'self'", f"form-action 'self' https: {origins}")


class KeepMethodOnRedirect(CommonMiddleware):
    """A POST that lacks the last slash must arrive as a POST."""

    class response_redirect_class(HttpResponsePermanentRedirect):
        status_code = 308


class UploadLimits(Middleware):
    """Says who may send how much, by the headers alone."""

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        try:
            return self.get_response(request)
        finally:
            uploads.discard(request)

    def process_view(
        self, request: HttpRequest, view: Any, args: Any, kwargs: dict[str, Any]
    ) -> HttpResponseBase | None:
        if request.method in ("GET", "HEAD"):
            return None
        transfer = transfers.of(request)
        try:
            limit = _limit_for(request, view)
            if transfer.failure:
                raise transfer.failure
            has_files = request.content_type == "multipart/form-data"
            # The body, and then its files.
            if has_files and not blobs.has_room_for((1 if transfer.completed_at else 2) * _length(request)):
                raise Denied(NO_ROOM, status=507)
            if transfer.is_asking:
                if before_body := getattr(view, "before_body", None):
                    before_body(request, **kwargs)
                transfer.limit = limit
                return HttpResponse(status=204)
            if not request.path.startswith("/api/"):
                request.POST  # noqa: B018 - read here, where a full disk can still be explained
        except Exception as error:
            if (refused := as_refusal(error)) is None:
                raise
            return refusal_response(request, refused)
        return None


def _limit_for(request: HttpRequest, view: Any) -> int:
    """The most bytes that this sender's body may have. Refuses one that is declared to be longer."""
    length = _length(request)
    if request.content_type != "multipart/form-data":
        if length > (most := settings.DATA_UPLOAD_MAX_MEMORY_SIZE):
            raise RequestDataTooBig
        return most
    for_organizers = getattr(view, "takes_audio", False)
    files = (Limits.for_bundles() if for_organizers else Limits()).upload_bytes
    if length > (most := files + min(ENVELOPE, files // 32)):
        raise too_large(files)
    if 0 < length <= MEGABYTE:
        return MEGABYTE
    user = sender_of(request)
    may_send = isinstance(user, User) and (
        not for_organizers
        or access.may_create_challenges(user)
        or user.memberships.filter(organizes=True).exists()
    )
    access.require(user, may_send or not length, "Only organizers can do that.")
    return most if may_send else MEGABYTE


class AddressLimits(Middleware):
    def process_view(self, request: HttpRequest, *args: Any) -> HttpResponseBase | None:
        name = request.resolver_match.url_name if request.resolver_match else ""
        if request.method != "POST" or name not in FROM_ONE_ADDRESS:
            return None
        address = accounts.address_of(request)
        try:
            throttle.limit((name, address), FROM_ONE_ADDRESS[name], "tries from this address")
            throttle.limit(
                ("wrong passwords", address), WRONG_PASSWORDS, "wrong passwords from this address", more=0
            )
        except Denied as denied:
            return refusal_response(request, denied)
        return None


def _length(request: HttpRequest) -> int:
    declared = request.META.get("CONTENT_LENGTH") or ""
    return int(declared) if str(declared).isdecimal() else 0


def as_refusal(error: Exception) -> Refused | None:
    """What to tell the sender, if this is no fault in the code."""
    if isinstance(error, Refused):
        return error
    if isinstance(error, Http404 | SocialApp.DoesNotExist):
        return not_found()
    if isinstance(error, RequestException):
        logger.error("The sign-in service does not answer: %s", error)
        return Denied("The sign-in service does not answer. Try again later, or use a password.", status=502)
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
    if isinstance(error, OperationalError | InterfaceError | blobs.StoreFailed) or type(
        error
    ).__module__.startswith("boto"):
        logger.error("The database or the file store does not answer: %s", error)
        return Denied("The database or the file store does not answer. Try again in a moment.", status=503)
    return None


def headers_of(refused: Refused) -> dict[str, str]:
    headers = {"WWW-Authenticate": "Token"} if getattr(refused, "status", 400) == 401 else {}
    if wait := getattr(refused, "retry_after", None):
        headers["Retry-After"] = str(wait)
    return headers


def refusal_response(request: HttpRequest, refused: Refused) -> HttpResponseBase:
    status = getattr(refused, "status", 400)
    if request.path.startswith("/api/"):
        return JsonResponse(refused.as_json(), status=status, headers=headers_of(refused))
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
