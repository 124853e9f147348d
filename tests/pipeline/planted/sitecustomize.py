"""
Plants faults in real solver processes. Python imports this at start-up when the folder is on PYTHONPATH.

PLANTED_FAULTS maps a follower's budget, or "*", to what its solve does first. Each call is noted in PLANTED_LOG.
"""

import ctypes
import json
import os
import signal
import subprocess
import sys
import time


def note(event):
    with open(os.environ["PLANTED_LOG"], "a") as log:
        log.write(f"{os.getpid()} {event}\n")


def commit(fault):
    if fault == "raise":
        raise ZeroDivisionError("planted")
    if fault == "segfault":
        os.kill(os.getpid(), signal.SIGSEGV)
    elif fault == "kill_worker":
        os.kill(os.getppid(), signal.SIGKILL)
        time.sleep(60)
    elif fault == "start_program":
        program = subprocess.Popen(["sleep", "600"])
        note("program")
        program.wait()
    elif fault == "hog":
        hoard = b"x" * 700_000_000
        time.sleep(60 + len(hoard) % 2)
    elif fault == "start_hog":
        subprocess.run([sys.executable, "-c", "import time; hoard = b'x' * 700_000_000; time.sleep(60)"])
    elif fault == "hang":
        ctypes.PyDLL(None).sleep(600)  # This holds the interpreter's lock, as a native solver may.
    elif fault is not None:
        time.sleep(fault)


def plant():
    import lfcore
    from pipeline.plan import packing
    from pipeline.run.solver import solving

    faults = json.loads(os.environ["PLANTED_FAULTS"])
    other_numpy = {"seed": 99} if "PLANTED_OTHER_NUMPY" in os.environ else {}
    solve, generate, unpack = lfcore.solve_follower, solving.generate, packing.unpack

    def faulty_solve(market, sites, budget, *arguments, **options):
        note(f"solve {budget:g}")
        print("a solver's chatter")
        commit(faults.get(f"{budget:g}", faults.get("*")))
        return solve(market, sites, budget, *arguments, **options)

    lfcore.solve_follower = faulty_solve
    solving.generate = lambda **recipe: note("generate") or generate(**recipe | other_numpy)
    packing.unpack = lambda data: note("unpack") or unpack(data)


if "pipeline.run.solver.loop" in sys.orig_argv:
    print("a site's greeting", flush=True)
    plant()
