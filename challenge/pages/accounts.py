"""The first administrator, the profile page and the list of people."""

from allauth.account.forms import SignupForm
from allauth.account.utils import filter_users_by_email
from allauth.account.views import EmailView
from allauth.socialaccount.models import SocialAccount
from django.conf import settings
from django.contrib import messages
from django.contrib.auth import login, logout
from django.db import transaction
from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.crypto import constant_time_compare

from challenge import access, audit, throttle
from challenge.errors import Denied
from challenge.models import SitePolicy, User
from challenge.pages.forms.accounts import EmailForm
from challenge.people import accounts, closing, second_factor
from challenge.people.signing_up import PersonForm
from challenge.typed import whole_number, without_nul
from challenge.web.pages import act, paged, site_address


@transaction.atomic
def first_run(request: HttpRequest, code: str) -> HttpResponse:
    expected = accounts.first_run_code()
    if expected is None or not constant_time_compare(code, expected):
        raise Denied("This link has been used, or is not this site's. Sign in instead.", status=404)
    form = SignupForm(request.POST or None)
    if form.is_valid():
        user = form.save(request)
        user.is_superuser = True
        user.save()
        login(request, user)
        return redirect("home")
    return render(request, "challenge/first_run.html", {"form": form})


def profile(request: HttpRequest) -> HttpResponse:
    user, secret = access.signed_in(request.user), ""

    def revoke() -> str:
        user.tokens.filter(pk=whole_number(request.POST.get("token"))).delete()
        return "The token is revoked."

    def close() -> str:
        typed = request.POST.get("proof", "")
        throttle.limit(("closing", user.pk), 5, "tries")
        if not (user.check_password(typed) if user.has_usable_password() else typed == user.username):
            raise Denied(f"That is not your {'password' if user.has_usable_password() else 'username'}.")
        closing.close(user)
        logout(request)
        return "Your account is closed."

    action = request.POST.get("action")
    known = {"name": user.name, "affiliation": user.affiliation}
    form = PersonForm(request.POST if action == "save" else None, initial=known)
    if action == "save" and form.is_valid():
        form.save_to(user)
        return act(request, {"save": lambda: "Saved."})
    if action == "close":
        return act(request, {"close": close}, reverse("home"))
    if action == "make":
        secret = accounts.make_token(user, without_nul(request.POST.get("name", "")).strip()[:100] or "Token")
    elif request.method == "POST" and action != "save":
        return act(request, {"revoke": revoke})
    context = {
        "tokens": user.tokens.order_by("-id"),
        "secret": secret,
        "form": form,
        "connected": SocialAccount.objects.filter(user=user).values_list("provider", flat=True),
        "has_second_factor": second_factor.is_set_up(user),
    }
    return render(request, "challenge/profile.html", context)


def email(request: HttpRequest) -> HttpResponse:
    """allauth's own page changes an address only by a link that it mails."""
    user = access.signed_in(request.user)
    if settings.MAIL_IS_SET_UP:
        return EmailView.as_view()(request)
    form = EmailForm(request.POST or None, initial={"email": user.email})
    if form.is_valid():
        address = form.cleaned_data["email"].lower()
        if set(filter_users_by_email(address)) <= {user}:
            accounts.set_email(user, address)
            messages.success(request, f"Your address is now {address}.")
            return redirect("profile")
        form.add_error("email", "Another account has this address.")
    return render(request, "challenge/email.html", {"form": form})


def people(request: HttpRequest) -> HttpResponse:
    administrator, action = access.require_administrator(request.user), request.POST.get("action")
    context: dict[str, object] = {}
    if action in ("require", "waive"):
        return act(request, {action: lambda: second_factor.set_required(action == "require", administrator)})
    if action == "contact":
        return act(request, {"contact": lambda: _set_contact(request)})
    if request.method == "POST":
        person = get_object_or_404(User, pk=whole_number(request.POST.get("user")))

        def allow(allowed: bool) -> str:
            User.objects.filter(pk=person.pk).update(may_organize=allowed)
            return f"{person.username} may {'now' if allowed else 'no longer'} create challenges."

        def promote() -> str:
            User.objects.filter(pk=person.pk, is_active=True).update(is_superuser=True)
            return f"{person.username} is now an administrator."

        if action != "reset" or not person.is_active:
            actions = {
                "allow": lambda: allow(True),
                "forbid": lambda: allow(False),
                "promote": promote,
                "deactivate": lambda: closing.set_active(person, False, administrator),
                "reactivate": lambda: closing.set_active(person, True, administrator),
                "remove-factor": lambda: second_factor.remove(person, administrator),
            }
            return act(request, actions)
        # With the link an administrator could become that person, and see what they see.
        for member in person.memberships.select_related("challenge"):
            audit.record(member.challenge, administrator, f"Made a password-reset link for {person.username}")
        context = {"reset_for": person, "reset_link": site_address(request, accounts.reset_path(person))}
    sought = without_nul(request.GET.get("q", "")).strip()
    found = User.objects.filter(
        Q(username__icontains=sought) | Q(name__icontains=sought) | Q(email__icontains=sought), closed_at=None
    )
    context |= {
        "page": paged(request, found.annotate(has_second_factor=second_factor.HAS_ONE).order_by("username")),
        "is_required": second_factor.is_required(),
    }
    return render(request, "challenge/people.html", context)


def _set_contact(request: HttpRequest) -> str:
    form = EmailForm({"email": request.POST.get("contact", "").strip()})
    if form.data["email"] and not form.is_valid():
        raise Denied("That is no email address. Check it, or leave the box blank.", status=400)
    SitePolicy.objects.update_or_create(pk=1, defaults={"contact": form.data["email"]})
    return "Saved."
