from celery import shared_task

from judging.results import analyses


@shared_task(name="analyse")
def analyse(analysis_id: int) -> None:
    analyses.run(analysis_id)
