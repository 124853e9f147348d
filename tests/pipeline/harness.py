"""Runs tiny sweeps, in this process or in one of their own, and looks at what they leave."""

import json
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import pandas as pd
import psutil

from pipeline.__main__ import main

ROOT = Path(__file__).resolve().parents[2]
PLANTED = Path(__file__).with_name("planted")

TOWNS = """id,name,x,y,demand,cost
007,Alba,0,0,10,1
7,Brea,4,0,20,2
NA,Coín,9,0,30,3
1.10,[bold]Duero,15,0,40,4
"""


def wait_for(condition, seconds=120):
    """Return the condition's first true value. The limit only keeps a broken test from hanging."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "the awaited state never came"
        time.sleep(0.05)
    return value


def is_running(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def snapshot(folder):
    return {path: (path.stat().st_mtime_ns, path.read_bytes()) for path in folder.rglob("[!.]*") if path.is_file()}


class Sweep:
    """A grid of follower tasks, one for each budget from 1 to `tasks`, so that a budget names a task."""

    def __init__(self, folder, monkeypatch, capsys):
        self.folder, self.output = folder, folder / "out"
        self._monkeypatch, self._capsys = monkeypatch, capsys
        self._log = folder / "planted.log"
        self._log.touch()
        self._processes = []
        self.text = ""
        monkeypatch.chdir(folder)
        monkeypatch.setenv("PYTHONPATH", f"{PLANTED}:{ROOT}")
        monkeypatch.setenv("PLANTED_LOG", str(self._log))
        monkeypatch.syspath_prepend(PLANTED)
        self.plant({})

    def plant(self, faults):
        self._monkeypatch.setenv("PLANTED_FAULTS", json.dumps(faults))

    def arguments(self, *extra, tasks=6, cluster="inline", instance=("instance=uniform", "instance.n_clients=5")):
        clusters = {"local": ["cluster.workers=2"], "slurm": [], "pbs": []}
        quiet = [*clusters[cluster], "cluster.dashboard=null"] if cluster in clusters else []
        return [
            *instance,
            *("grid.problems=[follower]", "solver.methods=[enumerate]", "grid.leader_budgets=[30]"),
            f"grid.follower_budgets={{start:1,stop:{tasks}}}",
            *(f"output={self.output}", "report=false", f"cluster={cluster}", *quiet, *extra),
        ]

    def run(self, *extra, **options):
        return self.command(*self.arguments(*extra, **options))

    def command(self, *argv):
        """Run a command line here, and return its exit status. What it printed is left in `text`."""
        status = main(argv)
        self.text = "".join(self._capsys.readouterr())
        return status

    def start(self, *extra, limits=None, **options):
        return self.spawn("pipeline", *self.arguments(*extra, **options), preexec_fn=limits)

    def spawn(self, module, *arguments, **options):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True, "start_new_session": True}
        self._processes.append(subprocess.Popen([sys.executable, "-m", module, *arguments], **pipes | options))
        return self._processes[-1]

    def finish(self, process):
        self.text = process.communicate(timeout=120)[0]
        return process.returncode

    def close(self):
        for process in self._processes:
            if process.poll() is None:
                for each in [psutil.Process(process.pid), *psutil.Process(process.pid).children(recursive=True)]:
                    with suppress(psutil.NoSuchProcess):
                        each.kill()
            process.communicate()

    def rows(self, table="results"):
        return pd.read_parquet(self.output / table) if (self.output / table).exists() else pd.DataFrame()

    def budgets(self, table="results"):
        return sorted(self.rows(table).get("follower_budget", []))

    def events(self, event):
        """Return the solver process of each time that the event happened."""
        lines = (line.split(" ", 1) for line in self._log.read_text().splitlines())
        return [int(pid) for pid, what in lines if what == event or what.startswith(f"{event} ")]

    def towns(self, text=TOWNS, name="towns.csv"):
        (self.folder / name).write_text(text, encoding="utf-8")
        return "instance=files", f"instance.clients={name}"
