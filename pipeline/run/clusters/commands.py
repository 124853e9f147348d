"""The commands of Slurm and PBS. dask-jobqueue's calls forget a job's cluster, and let anyone read its script."""

import os
import re
import subprocess
import tempfile
from collections.abc import Callable, Collection, Iterator
from typing import NamedTuple

from pipeline.run.stopping import handling_interrupts

SUBMIT = {"slurm": "sbatch", "pbs": "qsub"}
_SUBMIT_SECONDS = 300  # sbatch itself tries for two minutes while the queue is full.
_ANSWER_SECONDS = 60
#: "Submitted batch job 12 on cluster far", "12;far" under --parsable, or PBS's "12.server".
_SUBMITTED = re.compile(r"^(?:Submitted batch job )?(\d[^\s;]*)(?:(?:;| on cluster )(\S+))?\s*$", re.MULTILINE)
#: A command that fails with no other complaint has done its work.
_ENDED = re.compile(r"invalid job id|unknown job id|job has finished|already complet|invalid for state", re.IGNORECASE)


class Refused(Exception):
    """A command failed. The text is the queue's."""


class Job(NamedTuple):
    id: str
    #: Slurm's other cluster, if the job went to one. PBS has its server in the id.
    cluster: str


class Queue:
    """One run's jobs. The methods wait for the queue, and any thread may call them."""

    def __init__(self, kind: str, say: Callable[[str], None]) -> None:
        self._kind, self._say = kind, say
        self._uncancelled: set[Job] = set()
        self._closed = False

    def submit(self, script: str) -> Job:
        with tempfile.NamedTemporaryFile(suffix=".sh", buffering=0) as private:
            private.write(os.fsencode(script))
            output = _run([SUBMIT[self._kind], private.name], _SUBMIT_SECONDS)
        if not (found := _SUBMITTED.findall(output)):
            raise Refused(f"{SUBMIT[self._kind]} gave no job id, but {output!r}")
        self._uncancelled.add(job := Job(*found[-1]))
        if self._closed:  # The run ended meanwhile.
            self.close()
        return job

    def ended(self, jobs: Collection[Job]) -> set[Job]:
        """Return those that neither wait nor run. Asking by id finds the jobs of hidden partitions too."""
        ended: set[Job] = set()
        for option, group in _by_cluster(jobs):
            ids = [job.id for job in group]
            slurm = ["squeue", *option, "--noheader", "--format=%i", f"--jobs={','.join(ids)}"]
            try:
                output = _run(slurm if self._kind == "slurm" else ["qstat", *ids], _ANSWER_SECONDS)
            except Refused:
                continue  # A queue that does not answer may still hold them.
            listed = re.findall(r"^\s*(\d+)", output, re.MULTILINE)  # qstat cuts the server's name short.
            ended.update(job for job in group if job.id.partition(".")[0] not in listed)
        return ended

    def cancel(self, jobs: Collection[Job]) -> list[str]:
        """Return what went wrong. `close` tries those jobs again."""
        faults = []
        for option, group in _by_cluster(jobs):
            command = ["scancel" if self._kind == "slurm" else "qdel", *option, *(job.id for job in group)]
            try:
                _run(command, _ANSWER_SECONDS)
                self._uncancelled.difference_update(group)
            except Refused as error:
                faults.append(f"Could not cancel the run's jobs ({error}): run {' '.join(command)}")
        return faults

    def close(self) -> None:
        """Cancel every job, even one that was taken to have ended."""
        self._closed = True
        with handling_interrupts(lambda number, frame: None):
            for fault in self.cancel(self._uncancelled.copy()):
                self._say(fault)


def _by_cluster(jobs: Collection[Job]) -> Iterator[tuple[list[str], list[Job]]]:
    for cluster in {job.cluster for job in jobs}:
        yield [f"--clusters={cluster}"] if cluster else [], sorted(job for job in jobs if job.cluster == cluster)


def _run(command: list[str], seconds: float) -> str:
    # A user's defaults, such as SQUEUE_PARTITION, would hide jobs or spare them.
    environment = {name: value for name, value in os.environ.items() if not name.startswith(("SQUEUE_", "SCANCEL_"))}
    try:
        done = subprocess.run(
            command,
            env=environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            errors="replace",
            timeout=seconds,
            start_new_session=True,  # Ctrl-C must not come between a submission and its id.
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise Refused(error) from None
    complaints = done.stderr.strip().splitlines() or [f"{command[0]} ended with status {done.returncode}"]
    if done.returncode and not all(map(_ENDED.search, complaints)):
        raise Refused("\n".join(complaints))
    return done.stdout
