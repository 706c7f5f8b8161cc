"""Signing in through OpenID Connect. No account is ever found by its email address."""

from typing import Any

from allauth.socialaccount.adapter import DefaultSocialAccountAdapter


class Adapter(DefaultSocialAccountAdapter):
    def get_signup_form_initial_data(self, sociallogin: Any) -> dict[str, Any]:
        name = f"{sociallogin.user.first_name} {sociallogin.user.last_name}".strip()
        return super().get_signup_form_initial_data(sociallogin) | {"name": name}

    def get_connect_redirect_url(self, request: Any, socialaccount: Any) -> str:
        return "/profile/"
