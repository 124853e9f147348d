"""One run of a sweep, from its configuration to its exit status."""

import contextlib
import time
from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lfcore.model.wording import count
from pipeline.config import yaml_text
from pipeline.config.compose import as_file
from pipeline.config.sections import Config
from pipeline.console.messages import ProgressDisplay, complain, say, showing_input_notes
from pipeline.plan.expand import Plan, make_plan
from pipeline.plan.tasks import Answer, Failure, Task
from pipeline.run.driver.backlog import Backlog
from pipeline.run.driver.kernels import needed_kernels
from pipeline.run.driver.markets import Markets
from pipeline.run.driver.provenance import command_line, new_run, now
from pipeline.run.driver.teams import Teams
from pipeline.run.driver.work import Work
from pipeline.run.stopping import Stopped, handling_interrupts
from pipeline.store import writing
from pipeline.store.atomic import write_json
from pipeline.store.checkpoints import Checkpoints
from pipeline.store.folder import Folder, read_runs
from pipeline.store.lock import locked
from pipeline.store.repeats import find_repeats, set_repeats_aside
from pipeline.store.rows import Writer
from pipeline.store.writing import Contents, gather

if TYPE_CHECKING:
    from distributed import Security

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130


def run_all(configs: list[Config], argv: Sequence[str], only_show: bool, security: "Security | None" = None) -> int:
    """Run the sweeps in turn, and return the worst status. `security` is that of a caller's own Dask client."""
    if only_show:
        say(yaml_text.dump([as_file(config) for config in configs]))
        return 0
    status = 0
    for config in configs:
        if status != INTERRUPTED:
            status = max(status, _run_one(config, argv, security))
    return status


def folder_of(config: Config) -> Folder:
    """Return the folder that this run writes."""
    return Folder(Path(config.output, *(["shards", config.shard.replace("/", "-of-")] if config.shard else [])))


def _run_one(config: Config, argv: Sequence[str], security: "Security | None") -> int:
    folder = Folder(Path(config.output))
    writing.check_output(folder)
    plan = _plan(config, folder)
    if config.shard:
        _narrow(plan, writing.read_contents(folder).solved, *map(int, config.shard.split("/")))
        folder = folder_of(config)
    if config.dry_run:
        from pipeline.console.forecast import print_forecast  # pandas is slow to import.

        folders = folder, *folder.shards()
        contents = writing.read_contents(*folders)
        print_forecast(_missing(folder, plan, contents), folders, contents.damaged)
        return 0
    if config.cluster.kind not in ("local", "inline") and security is None:
        from pipeline.run.clusters import allocation, endpoints, scripts

        # A cluster that cannot work is refused before anything is written.
        checks = {"address": endpoints.remote, "allocation": allocation.check}
        checks.get(config.cluster.kind, scripts.check_queue)(config.cluster)
    try:
        with locked(folder):
            return _Run(config, argv, plan, folder, security).run()
    except KeyboardInterrupt:
        complain("Interrupted. What was done is stored.")
        status = INTERRUPTED
    except Stopped as error:
        complain(f"Stopped early. {error} What was done is stored in {folder.path}.")
        status = FAILED
    except OSError as error:
        complain(
            f"Cannot write to {folder.path}: {error.strerror or error}. What was stored before is intact. "
            "Free some space or mend the disk, and the tasks that were not stored are solved again."
        )
        status = FAILED
    same_folder = [f"output={config.output}"] if config.is_dated else []
    say(f"To resume: {command_line([*argv, *same_folder])}")
    return status


def _plan(config: Config, folder: Folder) -> Plan:
    """Make the plan, with the versions under which the folder, or a record that is repeated, knows the user's code."""
    runs = [run for each in (*folder.shards(), folder) for run in read_runs(each.path)]
    known = [config.sources, *(run.get("config", {}).get("sources", {}) for run in runs)]
    with showing_input_notes() as doubts:
        plan = make_plan(config, {essence: version for each in known for version, essence in each.values()})
    plan.doubts = doubts
    sources = {code.target: [code.version, code.essence] for code in plan.codes.sources}
    for target, (version, essence) in config.sources.items():
        if target in sources and sources[target][1] != essence:
            say(f"Warning: {target} has changed since the recorded run, whose folder has sources/{target}-{version}.")
    config.sources = sources
    return plan


def _narrow(plan: Plan, gathered: set[str], number: int, shards: int) -> None:
    """Cut the plan down to what a shard owes."""
    share = plan.shard(number, shards)
    say(f"Shard {number}/{shards} has {len(share):,} of {len(plan.tasks):,} tasks, {len(share & gathered):,} gathered.")
    plan.tasks = {key: task for key, task in plan.tasks.items() if key in share and key not in gathered}


def _missing(folder: Folder, plan: Plan, contents: Contents) -> list[Task]:
    """Return the tasks to run, and say how they relate to what the folder holds."""
    missing = [task for task in plan.tasks.values() if task.id not in contents.solved]
    again = sum(task.id in contents.failed for task in missing)
    done = len(plan.tasks) - len(missing)
    retried = f" ({again:,} failed before)" if again else ""
    say(f"{folder.path}: {count(len(plan.tasks), 'task')}, {done:,} done, {len(missing):,} to run{retried}")
    if len(contents.solved) > done:
        say(f"It also holds {count(len(contents.solved) - done, 'row')} from other configurations, which are kept.")
    return missing


class _Run:
    """Holds the folder's lock."""

    def __init__(
        self, config: Config, argv: Sequence[str], plan: Plan, folder: Folder, security: "Security | None"
    ) -> None:
        self._config, self._plan, self._folder, self._security = config, plan, folder, security
        self._record = new_run(config, argv, len(plan.tasks))
        self._record["input_warnings"] = plan.doubts

    def run(self) -> int:
        folder, plan = self._folder, self._plan
        writing.prepare(folder)
        if gathered := gather(folder):
            say(f"Gathered {count(gathered, 'file')} from {count(len(folder.shards()), 'shard')}.")
        contents = writing.read_contents(folder)
        for path in contents.damaged:
            say(f"{path} is damaged. It is set aside as {writing.set_aside(folder, path)}, and what it held is redone.")
        repeats = find_repeats(folder) if contents.rows > len(contents.solved) else {}
        if repeats:
            set_repeats_aside(folder, repeats, self._record["run_id"])
            moved = count(sum(int(marks.sum()) for marks in repeats.values()), "row")
            say(f"Some tasks have several rows, which agree. Each keeps one, and {moved} went to {folder.repeated}.")
        missing = _missing(folder, plan, contents)
        earlier = read_runs(folder.path)
        lacks_markets = any(task.instance_id not in contents.markets for task in plan.tasks.values())
        mended = contents.damaged or repeats or gathered
        is_news = not earlier or earlier[-1].get("input_warnings", []) != plan.doubts
        is_news = is_news or earlier[-1].get("config", {}).get("sources", {}) != self._config.sources
        if missing or lacks_markets or mended or contents.planned != plan.tasks.keys() or is_news:
            writing.write_plan(folder, plan, contents, self._record["run_id"])
            self._save()
            self._solve(missing, contents)
        else:
            self._record = earlier[-1]

        if self._config.shard:
            say("Once all shards have ended, the same command without `shard` gathers them and reports.")
        else:
            from pipeline.console.closing_tables import print_summary  # pandas is slow to import.

            print_summary(folder, plan)
        failed = self._record["failed"] if missing else 0
        if failed:
            complain(f"{count(failed, 'task')} failed: see {folder.failures}. The same command tries them again.")
        say(f"Results: {folder.results}")
        reports = self._config.report and not self._config.shard and failed < len(plan.tasks)
        audit_passed = self._report() if reports else True
        for doubt in plan.doubts:
            say(f"Warning: {doubt}")
        return 0 if audit_passed and not failed else FAILED

    def _solve(self, tasks: list[Task], contents: Contents) -> None:
        writer = Writer(self._folder, self._record["run_id"])
        checkpoints = Checkpoints(self._folder, say, whole=Folder(Path(self._config.output)))
        outcome = "stopped"
        try:
            if tasks:
                with ProgressDisplay(tasks) as progress:
                    self._work(tasks, contents, writer, checkpoints, progress)
            outcome = "failures" if writer.failures.stored or writer.failures.pending else "finished"
        except KeyboardInterrupt:
            outcome = "interrupted"
            raise
        finally:
            # An impatient second Ctrl-C must not cost the last rows.
            with handling_interrupts(lambda number, frame: None):
                try:
                    writer.close()
                finally:
                    checkpoints.close(rows_stored=not writer.results.pending)
                    counts = {"solved": writer.results.stored, "failed": writer.failures.stored}
                    cpu = round(time.process_time(), 3)
                    self._record |= counts | {"outcome": outcome, "ended_at": now(), "driver_cpu_seconds": cpu}
                    with contextlib.suppress(OSError):
                        self._save()

    def _work(
        self, tasks: list[Task], contents: Contents, writer: Writer, checkpoints: Checkpoints, progress: ProgressDisplay
    ) -> None:
        run_id, hosts = self._record["run_id"], self._record["hosts"]

        def record(task: Task, answer: Answer, host: str | None) -> None:
            row: dict[str, Any] = task.columns() | {"run_id": run_id, "host": host, "finished_at": datetime.now(UTC)}
            if isinstance(answer, Failure):
                writer.failures.pending.append(row | answer._asdict())
            else:
                writer.results.pending.append({**row, **answer})
                checkpoints.finish(task, proven=answer["status"] == "optimal")
            progress.advance(task, answer if isinstance(answer, Failure) else None)
            if host not in hosts:
                hosts.append(host)

        def on_tick(slots: int) -> None:
            writer.check()
            checkpoints.check()
            backlog.check()
            progress.show(slots, teams.running)

        def on_worker(host: str, versions: dict[str, str | None]) -> None:
            if (worker := {"host": host, "versions": versions}) not in self._record["workers"]:
                self._record["workers"].append(worker)
                self._save()

        remote = self._config.cluster.kind not in ("local", "inline")
        markets = Markets(self._plan.markets, contents.market_hashes, remote=remote)
        backlog = Backlog(tasks, contents.failed, len(tasks) < len(self._plan.tasks), record)
        teams = Teams(backlog, checkpoints)
        work = Work(run_id, backlog, teams, markets, say, on_tick, on_worker)
        if self._config.cluster.kind == "inline":
            from pipeline.run.driver.inline import solve_inline

            solve_inline(work)
        else:
            from pipeline.run.driver.loop import Driver  # A finished sweep need not wait for Dask to be imported.

            kernels, logs = needed_kernels(tasks, self._plan.markets), self._folder.path.resolve() / "logs"
            Driver(self._config.cluster, work, kernels, logs).run(self._security)

    def _report(self) -> bool:
        """Write the report, unless the one in the folder is of these very rows, and tell whether its audit passed."""
        pages = sorted(self._folder.report.glob("*.html"))
        if self._record.get("audit_passed") and pages:
            say(f"Report: {pages[0]}")
            return True

        from pipeline.report import write_report

        self._record["audit_passed"] = write_report(self._folder.path) == 0
        self._save()
        return self._record["audit_passed"]

    def _save(self) -> None:
        write_json(self._folder.runs / f"{self._record['run_id']}.json", self._record)
