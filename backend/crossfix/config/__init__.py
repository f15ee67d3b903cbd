"""Django's and Celery's settings and entry points."""

from crossfix.config.celery import app as celery_app

__all__ = ["celery_app"]
