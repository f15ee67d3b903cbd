"""Finds the jobs that a crash left behind."""

from crossfix.archive import broker, jobs


def sweep() -> None:
    jobs.requeue_lapsed()
    # While rings are waiting the workers are busy, and more rings would only pile up.
    if (waiting := jobs.queued_ids()) and not broker.waiting_rings():
        for analysis_id in waiting:
            broker.ring(analysis_id)
