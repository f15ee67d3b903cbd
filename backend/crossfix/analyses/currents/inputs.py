"""Telling a cruise's files apart, and joining those of one instrument."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from crossfix.analyses.currents import Parameters
from crossfix.analyses.kind import Findings, Job
from crossfix.analyses.ship_clock import on_receivers_clock
from crossfix.arrays import MISSING, Bools, Ints
from crossfix.errors import InputError, Notice, counted
from crossfix.formats.ledger import Ledger
from crossfix.formats.log import Log
from crossfix.formats.logs import NotALogError, read_log
from crossfix.formats.options import LogOptions
from crossfix.formats.pd0.read import Recording, read_pd0
from crossfix.formats.pd0.scan import is_pd0
from crossfix.formats.source import unpack
from crossfix.formats.table import NoTableError
from crossfix.methods.sampling import usual_step_us


@dataclass(frozen=True)
class Inputs:
    recordings: list[tuple[Recording, LogOptions]]
    logs: list[Log]


def read_inputs(job: Job[Parameters], findings: Findings) -> Inputs:
    notices: list[Notice] = []
    options = job.parameters.log_options(len(job.sources))
    files = [(file, own) for source, own in zip(job.sources, options, strict=True) for file in unpack(source, notices)]
    recordings, logs, shifted, strays = [], [], [], []
    for number, (file, own) in enumerate(files):
        job.progress(0.5 * number / len(files), f"Reading file {number + 1} of {len(files)}")
        try:
            if is_pd0(file):
                recordings.append((read_pd0(file), own))
            else:
                logs.append(read_log([file], replace(own, headings=True, speeds=True, start=None, end=None)))
                shifted.append(bool(own.clock_offset_s))
        except (NotALogError, NoTableError) as error:
            strays.append(error)
    if not recordings and not logs:
        cause = f"no file is PD0 with a sound ensemble, or a ship's log ({str(strays[0]).split(';')[0]})"
        raise InputError(cause, "send the files as VmDas, WinRiver or the logger wrote them")
    recordings = _without_copies(recordings, notices)
    notices += [Notice("file_skipped", f"A file was skipped: {stray}") for stray in strays]
    notices += [warning for recording, _ in recordings for warning in recording.warnings]
    notices += [warning for log in logs for warning in log.warnings]
    findings.warnings += Ledger(notices).warnings()
    return Inputs(recordings, on_receivers_clock(logs, shifted, findings))


def _without_copies(
    found: list[tuple[Recording, LogOptions]], notices: list[Notice]
) -> list[tuple[Recording, LogOptions]]:
    """VmDas writes each ping to several files. Those that it has rotated are best, and of them the least averaged."""

    def clock_us(recording: Recording) -> Ints:
        return np.sort(recording.leaders.clock_us[recording.leaders.clock_us != MISSING])

    def rank(recording: Recording) -> tuple[bool, float, int, str]:
        pings = float(np.median(recording.leaders.pings))
        return recording.profiles[0].setup.frame != "earth", pings, -len(recording.leaders.pings), recording.name

    kept: list[tuple[Recording, LogOptions]] = []
    spans: list[tuple[str, int, int]] = []
    for recording, options in sorted(found, key=lambda pair: rank(pair[0])):
        own_us = clock_us(recording)
        better = next(
            (name for name, first, last in spans if ((own_us >= first) & (own_us <= last)).mean() > 0.5), None
        )
        if better:
            message = (
                f"{recording.name}: skipped, because {better} covers the same time. To use it, send it without that "
                "file."
            )
            notices.append(Notice("same_pings", message))
        else:
            kept.append((recording, options))
            spans.append((recording.name, int(own_us[0]), int(own_us[-1])))
    return kept


def best_parts(logs: Sequence[Log], pick: Callable[[Log], Any], what: str, findings: Findings) -> list[Any]:
    """One record from several logs, best first: a log is used only outside the spans of those before it.

    `pick` gives a log's fixes, headings or speeds.
    """
    parts: list[Any] = []
    for log in logs:
        if not len(own := pick(log)):
            continue
        free: Bools = np.ones(len(own), dtype=bool)
        for other in parts:
            slack_us = usual_step_us(other.time_us) // 2
            free &= (own.time_us < other.time_us[0] - slack_us) | (own.time_us > other.time_us[-1] + slack_us)
        if (covered := int((~free).sum())) > 1:
            findings.warn(
                "log_overlaps", f"{log.name}: {counted(covered, what)} not used, because another log covers that time."
            )
        if free.any():
            parts.append(own[free])
    return parts
