from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.urls import include, path
from django.views.generic import TemplateView
from drf_spectacular.renderers import OpenApiJsonRenderer
from drf_spectacular.views import SpectacularAPIView
from rest_framework.negotiation import DefaultContentNegotiation

from breathboard import team_wheel
from challenge.errors import not_found
from challenge.web.middleware import refusal_response

schema = SpectacularAPIView.as_view(
    renderer_classes=[OpenApiJsonRenderer, *SpectacularAPIView.renderer_classes],
    content_negotiation_class=DefaultContentNegotiation,
)
urlpatterns = [
    path("install/<str:name>", team_wheel.download, name="team-wheel"),
    path("", include("submissions.urls")),
    path("", include("challenge.urls")),
    path("", include("judging.urls")),
    path("accounts/", include("allauth.account.urls")),
    path("accounts/2fa/", include("allauth.mfa.urls")),
    path("accounts/connections/", include("allauth.socialaccount.urls")),
    path("accounts/", include("allauth.socialaccount.providers.openid_connect.urls")),
    path("api/v1/schema/", schema, name="api-schema"),
    path("api/v1/docs/", TemplateView.as_view(template_name="api_docs.html"), name="api-docs"),
]


def handler404(request: HttpRequest, exception: Exception) -> HttpResponseBase:
    return refusal_response(request, not_found())
