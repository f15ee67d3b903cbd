from datetime import timedelta

import pytest
from django.utils import timezone

from crossfix.analyses.kind import Kind
from crossfix.archive import blobs, broker, jobs, runner
from crossfix.archive.models import Analysis, Blob, Token
from crossfix.archive.results import load_result
from crossfix.archive.sweeper import sweep
from tests.support.logs import run, still_pair
from tests.support.service import wait_for


def let_leases_lapse():
    Analysis.objects.update(lease_ends_at=timezone.now() - timedelta(minutes=1))
    jobs.requeue_lapsed()


def status(analysis):
    analysis.refresh_from_db()
    return analysis.status


def test_a_job_is_claimed_once_and_a_live_lease_is_left_alone(lab):
    analysis = lab.queued()
    assert jobs.claim(analysis.pk)
    jobs.requeue_lapsed()
    assert (jobs.claim(analysis.pk), status(analysis)) == (None, "running")


def test_a_worker_that_lost_its_lease_can_change_nothing(lab):
    analysis = lab.queued()
    old = jobs.claim(analysis.pk)
    let_leases_lapse()
    new = jobs.claim(analysis.pk)
    assert (old.renew(), old.fail("late"), old.finish({}, [])) == (False, False, False)
    assert new.finish({"summary": {"a": 1}}, [])
    assert status(analysis) == "done"


def test_a_job_that_kills_three_workers_fails_with_a_reason(lab):
    analysis = lab.queued()
    for _ in range(3):
        assert jobs.claim(analysis.pk)
        let_leases_lapse()
    assert (status(analysis), "stopped 3 times" in analysis.error) == ("failed", True)


def test_deleting_stops_a_running_job(lab):
    analysis = lab.queued()
    claim = jobs.claim(analysis.pk)
    jobs.delete(analysis)
    assert (claim.finish({}, []), status(analysis)) == (False, "cancelled")


def test_a_bug_fails_the_job_without_showing_its_details(lab, monkeypatch):
    monkeypatch.setattr(Kind, "run", lambda *_: {}["/secret/path"])
    analysis = lab.finished()
    assert (analysis.status, "bug" in analysis.error, "secret" in analysis.error) == ("failed", True, False)


@pytest.mark.django_db(transaction=True)
def test_the_heartbeat_keeps_a_silent_job_leased(lab, monkeypatch):
    monkeypatch.setattr(jobs, "RENEWAL", timedelta(seconds=0.05))
    claim = jobs.claim(lab.queued().pk)
    with runner._heartbeat(claim):
        wait_for(lambda: Analysis.objects.get().lease_ends_at != claim.analysis.lease_ends_at)
    assert Analysis.objects.get().lease_ends_at > claim.analysis.lease_ends_at


@pytest.mark.parametrize(("waiting", "rings"), [(0, 1), (3, 0)])
def test_the_sweeper_rings_again_only_when_the_broker_has_nothing(lab, monkeypatch, waiting, rings):
    analysis, rung = lab.queued(), []
    Analysis.objects.update(created_at=timezone.now() - timedelta(minutes=1))
    monkeypatch.setattr(broker, "waiting_rings", lambda: waiting)
    monkeypatch.setattr(broker, "ring", rung.append)
    sweep()
    assert rung == [analysis.pk] * rings


def test_a_stored_result_is_byte_for_byte_the_commands(lab):
    logs = still_pair(400)
    analysis = lab.finished({"log1": logs[0], "log2": logs[1]}, parameters={"mainline_m": 600})
    assert load_result(analysis).to_json() == run("distance", *logs, mainline_m=600).to_json()


def test_equal_uploads_are_stored_once(lab):
    lab.queued([b"same", b"same"])
    lab.queued([b"same", b"other"])
    assert sorted(blobs.as_source("", blob).read() for blob in Blob.objects.all()) == [b"other", b"same"]


def test_tokens_are_stored_hashed(lab):
    secret = lab.script().defaults["HTTP_AUTHORIZATION"].split()[1]
    assert secret[4:] not in str(list(Token.objects.values()))
