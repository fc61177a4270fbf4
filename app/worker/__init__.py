"""The clock and the Celery tasks."""
