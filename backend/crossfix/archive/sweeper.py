"""Finds the jobs that a crash left behind."""

from crossfix.archive import broker, jobs

_MOST_RINGS = 8


def sweep() -> None:
    jobs.requeue_lapsed()
    # While rings are waiting the workers are busy, and more rings would only pile up.
    if (waiting := jobs.queued_ids()) and not broker.waiting_rings():
        for _ in waiting[:_MOST_RINGS]:
            broker.ring()
