"""Real process trees. This module is also what each child runs."""

import atexit
import ctypes
import os
import queue
import signal
import subprocess
import time
from contextlib import suppress

import psutil
import pytest

from lfcore.solving.child_process import ChildProcess, Exit
from tests.pipeline.harness import is_running, wait_for

pytestmark = pytest.mark.slow


def start():
    messages = queue.SimpleQueue()
    child = ChildProcess("tests.lfcore.test_child_process", messages.put, {})
    return child, lambda: messages.get(timeout=120)


def serve(receive, send):
    while True:
        match receive():
            case "echo", value:
                print("a solver's chatter", flush=True)
                send(value)
            case "raise", text:
                raise ValueError(text)
            case "linger", seconds:
                atexit.register(time.sleep, seconds)
                return
            case "stdin", _:
                send(os.path.samestat(os.fstat(0), os.stat(os.devnull)))
            case "program", options:
                send([os.getpid(), subprocess.Popen(["sleep", "600"], **options).pid])
                ctypes.PyDLL(None).sleep(600)  # This holds the interpreter's lock, as a native solver may.
            case "nest", request:
                child, next_message = start()
                child.send(request)
                send([os.getpid(), *next_message()])


@pytest.fixture
def tree():
    """Start a child on a request, and give it with its later messages and the processes that it names."""
    processes = []

    def grow(request):
        child, next_message = start()
        child.send(request)
        processes.extend(map(psutil.Process, next_message()))
        assert all(is_running(process.pid) for process in processes)
        return child, next_message, processes

    yield grow
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.kill()


def assert_all_end(processes):
    wait_for(lambda: not any(is_running(process.pid) for process in processes), seconds=30)


def test_messages_pass_whole_beside_printing_and_the_last_tells_how_the_child_ended():
    before = set(psutil.Process().children())
    child, next_message = start()
    large = os.urandom(2**20)
    child.send(("echo", large))
    child.send(("raise", "planted"))
    assert next_message() == large
    end = next_message()
    assert (type(end), end.status, child.alive) == (Exit, 1, False)
    assert "a solver's chatter" in end.output
    assert "ValueError: planted" in end.output
    assert set(psutil.Process().children()) <= before


def test_a_child_that_is_slow_to_shut_down_keeps_its_status(monkeypatch):
    monkeypatch.setattr("lfcore.solving.child_process._EXIT_SECONDS", 0.2)
    child, next_message = start()
    child.send(("linger", 0.5))
    assert next_message().status == 0


def test_stdin_is_left_empty_for_the_libraries_and_programs_of_a_solver():
    child, next_message = start()
    child.send(("stdin", None))
    assert next_message() is True
    child.kill()


def test_a_child_killed_from_outside_takes_its_program_along(tree):
    _, next_message, processes = tree(("program", {}))
    processes[0].kill()
    assert next_message().status == -signal.SIGKILL
    assert_all_end(processes)


def test_a_killed_parent_takes_its_busy_child_and_that_ones_program_along(tree):
    _, _, processes = tree(("nest", ("program", {})))
    processes[0].kill()
    assert_all_end(processes)


def test_a_program_ends_even_if_the_child_and_the_parent_are_killed_together(tree):
    _, _, (parent, child, program) = tree(("nest", ("program", {})))
    parent.suspend()  # So that it cannot react to its child's death.
    child.kill()
    parent.kill()
    assert_all_end([program])


def test_kill_reaches_a_program_in_a_session_of_its_own(tree):
    child, _, processes = tree(("program", {"start_new_session": True}))
    assert child.memory() > processes[0].memory_info().rss > 0
    child.kill()
    assert not child.alive
    assert_all_end(processes)
