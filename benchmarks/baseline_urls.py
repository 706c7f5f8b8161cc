from django.http import HttpRequest, JsonResponse
from django.urls import path

from breathboard.urls import urlpatterns as site
from challenge.models import Team


def one_query(request: HttpRequest) -> JsonResponse:
    return JsonResponse({"name": Team.objects.values_list("name", flat=True).get(pk=1)})


urlpatterns = [path("one-query/", one_query), *site]
