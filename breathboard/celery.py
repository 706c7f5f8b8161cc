"""The Celery app. Messages only wake workers; the database says what there is to do."""

import os

from celery import Celery
from django.conf import settings

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "breathboard.settings")
app = Celery(
    "breathboard", include=["challenge.people.mail", "submissions.worker.tasks", "judging.results.tasks"]
)
app.set_default()
app.conf.update(
    task_ignore_result=True,
    # The last resort, for a process too stuck to give up by itself.
    task_time_limit=settings.TASK_SECONDS + 30,
    # A request must not wait for a broker that is down: the sweep sends the task again.
    task_publish_retry=False,
    broker_connection_timeout=1,
    broker_connection_max_retries=None,
    broker_connection_retry_on_startup=True,
    worker_enable_remote_control=False,
    worker_hijack_root_logger=False,
    worker_proc_alive_timeout=30,
)
if settings.REDIS_URL:
    app.conf.update(
        broker_url=settings.REDIS_URL,
        broker_transport_options={"socket_connect_timeout": 1, "socket_timeout": 3, "max_retries": 0},
        worker_prefetch_multiplier=1,
    )
else:
    folder = str(settings.DATA_DIR / "queue")
    app.conf.update(
        broker_url="filesystem://localhost",
        broker_transport="breathboard.file_broker:Transport",
        broker_transport_options={
            **dict.fromkeys(("data_folder_in", "data_folder_out", "control_folder"), folder),
            "polling_interval": 0.05,
        },
        # With a limit, this transport stalls for two seconds each time the limit is reached.
        worker_prefetch_multiplier=0,
    )
