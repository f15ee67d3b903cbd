"""Celery's one task. The worker's parent imports this and must never run a polars query: its forks would hang."""

from celery import shared_task

from crossfix.archive import broker
from crossfix.archive.runner import run_job

run_analysis = shared_task(name=broker.TASK)(run_job)
