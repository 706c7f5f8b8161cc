"""What monitors ask: whether the site is well, and how long its queue is."""

from django.db.models import Count
from django.http import HttpRequest, HttpResponse, JsonResponse
from rest_framework.request import Request

from challenge import access
from challenge.web.schema import route
from submissions.models import Job, Run, Status
from submissions.runs import runners
from submissions.worker import workers
from submissions.worker.health import checks, longest_wait


def healthz(request: HttpRequest) -> JsonResponse:
    """With ?only=database it does not wait for the workers, which themselves wait for the web server."""
    found = checks()
    is_well = found.get(request.GET.get("only", ""), all(found.values()))
    return JsonResponse(found, status=200 if is_well else 503)


@route("GET", {(200, "text/plain"): str}, tags=["site"])
def metrics(request: Request) -> HttpResponse:
    """The queue and the workers in Prometheus' text format, for an administrator."""
    access.require_administrator(request.user)
    jobs = dict.fromkeys(Status.values, 0) | dict(Job.objects.values_list("status").annotate(Count("pk")))
    lines = [f'breathboard_jobs{{status="{status}"}} {count}' for status, count in jobs.items()]
    runs = Run.objects.order_by().values_list("state").annotate(Count("pk"))
    runs_by_state = dict.fromkeys(Run.State.values, 0) | dict(runs)
    lines += [f'breathboard_runs{{state="{state}"}} {count}' for state, count in runs_by_state.items()]
    lines += [
        f"breathboard_runners {runners.alive().filter(problem='').count()}",
        f"breathboard_workers {workers.alive().count()}",
        f"breathboard_longest_wait_seconds {longest_wait():.3f}",
        "",
    ]
    return HttpResponse("\n".join(lines), content_type="text/plain; version=0.0.4")
