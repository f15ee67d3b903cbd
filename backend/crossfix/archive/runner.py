"""Running one job on a worker, and telling bad input from a bug."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from django.db import InterfaceError, OperationalError, connection

from crossfix.analyses.registry import get_kind
from crossfix.archive import blobs, jobs
from crossfix.archive.results import stored_form
from crossfix.errors import InputError

logger = logging.getLogger(__name__)
DATABASE_FAULTS = (OperationalError, InterfaceError)


class _LostError(Exception):
    """The job was deleted, or given to another worker."""


def run_job(analysis_id: int) -> None:
    claim = jobs.claim(analysis_id)
    if claim is None:
        return
    try:
        with _heartbeat(claim):
            _run(claim)
    except InputError as error:
        claim.fail(str(error))
    except _LostError:
        logger.info("Analysis %s is no longer this worker's", analysis_id)
    except DATABASE_FAULTS:
        raise  # the lease will lapse, and the job be tried again
    except OSError as error:
        logger.exception("Analysis %s could not use its files", analysis_id)
        claim.fail(f"The server could not read or write its files ({error.strerror}); tell the administrator.")
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in a compiled library is not an Exception
        logger.exception("Analysis %s crashed", analysis_id)
        claim.fail(
            f"Crossfix itself failed ({type(error).__name__}), which is a bug; the worker's log has the details."
        )


def _run(claim: jobs.Claim) -> None:
    def progress(share: float, stage: str) -> None:
        if not claim.renew(progress=share, stage=stage):
            raise _LostError

    analysis = claim.analysis
    sources = [blobs.as_source(file.name, file.blob) for file in analysis.inputs.select_related("blob")]
    result = get_kind(analysis.kind).run(sources, analysis.parameters, progress)
    progress(0.95, "Saving the result")
    claim.finish(*stored_form(analysis, result))


@contextmanager
def _heartbeat(claim: jobs.Claim) -> Iterator[None]:
    stopped = threading.Event()

    def beat() -> None:
        while not stopped.wait(jobs.RENEWAL.total_seconds()):
            try:
                claim.renew()
            except DATABASE_FAULTS as error:
                logger.warning("The lease of analysis %s was not renewed: %s", claim.analysis.pk, error)
            finally:
                connection.close()

    thread = threading.Thread(target=beat, name="heartbeat", daemon=True)
    thread.start()
    try:
        yield
    finally:
        stopped.set()
        thread.join()
