"""`serve`: bring the whole service up, and take it down again."""

import errno
import http.client
import json
import signal
import socket
import subprocess
import time
from collections.abc import Callable
from contextlib import closing, suppress
from typing import NoReturn

from crossfix.home import Home, SetupError
from crossfix.stack import postgres, processes, supervisor
from crossfix.stack.lock import HomeLock, runtime_folder

_PATIENCE_S = 90
_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


class _Stop(BaseException):
    """The user or the system asked the service to stop."""


def serve(home: Home, host: str, port: int, prepare: Callable[[str], list[str]]) -> None:
    """Run until a signal. `prepare` gets the address once the database is up, and returns lines to print."""
    home.secret()
    for stop in _STOP_SIGNALS:
        if stop != signal.SIGHUP or signal.getsignal(stop) != signal.SIG_IGN:  # nohup means it
            signal.signal(stop, _stop)
    with suppress(_Stop), closing(HomeLock(home)) as lock:
        _take(lock, home)
        _check_port(host, port)
        if postgres.is_embedded():
            postgres.clear_leftovers(home)
        with runtime_folder(home):
            _run(home, lock, host, port, prepare)


def _stop(*_: object) -> NoReturn:
    _ignore_stops()
    raise _Stop


def _ignore_stops() -> None:
    for stop in _STOP_SIGNALS:
        signal.signal(stop, signal.SIG_IGN)


def _take(lock: HomeLock, home: Home) -> None:
    """Wait for a command such as `token`, but not for another `serve`."""
    deadline, patient = time.monotonic() + _PATIENCE_S, time.monotonic() + 0.3
    while not lock.acquire("starting"):
        state, process = lock.holder()
        if time.monotonic() > (deadline if state == "command" else patient):
            raise SetupError(
                f"Crossfix is already running on {home.path} (process {process}); stop it, or set another "
                "CROSSFIX_HOME."
            )
        time.sleep(0.1)


def _check_port(host: str, port: int) -> None:
    try:
        socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise SetupError(
                f"Port {port} is already in use; stop what uses it, or choose another with --port."
            ) from None
        raise SetupError(f"Cannot listen on {host}, port {port} ({error.strerror}); check --host and --port.") from None


def _run(home: Home, lock: HomeLock, host: str, port: int, prepare: Callable[[str], list[str]]) -> None:
    def with_port(name: str) -> str:
        return f"[{name}]:{port}" if ":" in name else f"{name}:{port}"

    if postgres.is_embedded():
        postgres.prepare(home)
    (home.runtime / "supervisor.conf").write_text(supervisor.settings())
    local = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    address = f"http://{with_port(local)}"
    daemon = processes.start(home, "supervisor", supervisor.ENVIRONMENT | {"CROSSFIX_BIND": with_port(host)})
    try:
        _await(home, daemon, lambda: "postgres" if postgres.is_embedded() and not postgres.answers(home) else None)
        notes = prepare(address)
        for note in notes:
            print(note, flush=True)
        lock.announce("serving")
        _await(home, daemon, lambda: _unhealthy(local, port))
        reach = " and on this machine's other addresses" if local != host else ""
        print(f"Crossfix is ready at {address}/{reach}. Its data are in {home.path}. Ctrl-C stops it.", flush=True)
        while daemon.poll() is None:  # polars hooks SIGINT so that Ctrl-C would not end a plain wait()
            time.sleep(0.2)
        raise SetupError(f"The supervisor ended: {processes.last_words(home, 'supervisor')}")
    finally:
        _ignore_stops()
        daemon.terminate()
        daemon.wait()


def _await(home: Home, daemon: "subprocess.Popen[bytes]", laggard: Callable[[], str | None]) -> None:
    """Wait until `laggard` names no program."""
    deadline = time.monotonic() + _PATIENCE_S
    while program := laggard():
        if daemon.poll() is not None:
            program = "supervisor"
        if program == "supervisor" or time.monotonic() > deadline:
            raise SetupError(f"The {program} process did not start: {processes.last_words(home, program)}")
        time.sleep(0.1)


def _unhealthy(host: str, port: int) -> str | None:
    try:
        with closing(http.client.HTTPConnection(host, port, timeout=20)) as connection:
            connection.request("GET", "/healthz", headers={"Host": "localhost"})
            checks = json.loads(connection.getresponse().read())
    except (OSError, ValueError, http.client.HTTPException):
        return "web"
    programs = {"database": "postgres", "broker": "valkey", "worker": "worker"}
    return next((program for check, program in programs.items() if not checks.get(check)), None)
