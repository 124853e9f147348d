"""The solvers that a programme can be handed to, and how much of what they say is believed."""

import inspect
import math
import time
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import highspy
import pulp

from lfcore.errors import InputError
from lfcore.method import Deadline
from lfcore.model.arrays import Sites
from lfcore.programmes.programme import Programme

HIGHS = "HiGHS"
_NO_INTEGERS = ("GLOP", "CLARABEL")
_LONGEST_SECONDS = 1e6  # A longer limit may overflow a solver's whole number of milliseconds.
_LEAST_GAP = 1e-12  # Some wrappers take a gap of 0 for no setting.
_IN_TIME = 0.9  # Of the limit. CBC, for one, may call a programme infeasible when its clock stops the preprocessing.


class Report(NamedTuple):
    """
    What a solver has shown so far.

    `found` holds the decisions that are 1 in each solution, the best last. `bound` is a proved lower bound on the
    objective: −∞ when there is none, and +∞ when the programme is infeasible. `ended` is false when the solver was
    cut short or gave up.
    """

    found: tuple[Sites, ...] = ()
    bound: float = -math.inf
    ended: bool = False


def check_backend(name: str) -> str:
    """Return PuLP's spelling of a solver's name, or refuse one that is unknown or not installed."""
    known = {solver.lower(): solver for solver in pulp.listSolvers() if solver not in _NO_INTEGERS}
    spelling = known.get(name.lower()) if isinstance(name, str) else None
    if spelling is not None and _is_installed(spelling):
        return spelling
    fault = "is not an integer solver that PuLP knows" if spelling is None else "is not installed, or has no licence"
    available = ", ".join(key for key, solver in known.items() if _is_installed(solver))
    raise InputError(f"Backend {name!r} {fault}: choose from {available}.")


def _is_installed(spelling: str) -> bool:
    try:
        return bool(_solver(spelling).available())
    except Exception:  # Each vendor's wrapper fails in its own way when its library or licence is missing.
        return False


def _solver(spelling: str, **options: Any) -> pulp.LpSolver:
    with warnings.catch_warnings():
        # PuLP 3 announces the end of its bundled CBC each time that it is asked about it.
        warnings.simplefilter("ignore", DeprecationWarning)
        return pulp.getSolver(spelling, msg=False, **options)


def run(programme: Programme, backend: str, deadline: Deadline, progress: Callable[[Report], bool | None]) -> Report:
    """Minimise the programme here. HiGHS passes what it knows to `progress` as it goes, and stops if told True."""
    if deadline.passed:
        return Report()
    if backend != HIGHS:
        return _run_other(programme, backend, deadline)
    solver = _Highs(programme, deadline, progress)
    programme.problem.solve(solver)
    return solver.report


class _Highs(pulp.HiGHS):
    """PuLP's HiGHS with a warm start, interruption, and the status and bound that HiGHS itself gives."""

    def __init__(self, programme: Programme, deadline: Deadline, progress: Callable[[Report], bool | None]) -> None:
        # The three heuristics solve programmes of their own, during which HiGHS cannot be interrupted.
        heuristics = {f"mip_heuristic_run_{name}": False for name in ("rins", "rens", "root_reduced_cost")}
        super().__init__(msg=False, threads=1, gapRel=0, gapAbs=0, **heuristics)
        self.programme, self.deadline, self.progress = programme, deadline, progress
        self.report = Report()
        self.stopped = False
        self.columns: dict[int, int] = {}

    def callSolver(self, lp: pulp.LpProblem, **_: Any) -> None:
        highs, programme = lp.solverModel, self.programme
        names = [variable.name for variable in lp.variables()]
        column = {name: index for index, name in enumerate(names)}
        self.columns = {key: column[variable.name] for key, variable in programme.decisions.items()}
        if programme.start:
            # Every column gets a value: HiGHS would complete a partial start by a solve whose bounds are not ours.
            start = highspy.HighsSolution()
            start.col_value = [programme.start.get(name, 0.0) for name in names]
            highs.setSolution(start)
        for option, value in programme.highs_options.items():
            highs.setOptionValue(option, value)
        highs.setOptionValue("time_limit", self.deadline.left)
        highs.cbMipImprovingSolution.subscribe(self._on_solution)
        highs.cbMipInterrupt.subscribe(self._on_check)
        highs.run()
        self._conclude(highs)
        highs.clearCallbacks()

    def _on_solution(self, event: Any) -> None:
        self._keep(event.data_out.mip_solution)
        self.progress(self.report)

    def _on_check(self, event: Any) -> None:
        # An infinite bound is believed only with the final status, and none is once the clock has stopped an LP.
        bound = event.data_out.mip_dual_bound
        if self.report.bound < bound < math.inf and not self.deadline.passed:
            self.report = self.report._replace(bound=bound)
        if self.progress(self.report):
            self.stopped = True
            event.interrupt()

    def _keep(self, values: Any) -> None:
        chosen = tuple(key for key, column in self.columns.items() if values[column] > 0.5)
        self.report = self.report._replace(found=(*(old for old in self.report.found if old != chosen), chosen))

    def _conclude(self, highs: highspy.Highs) -> None:
        status, info = highs.getModelStatus(), highs.getInfo()
        if info.primal_solution_status == highspy.kSolutionStatusFeasible:
            self._keep(highs.getSolution().col_value)
        if self.stopped or self.deadline.passed:
            return
        if status == highspy.HighsModelStatus.kOptimal:
            bound = min(info.mip_dual_bound, info.objective_function_value)
            self.report = self.report._replace(bound=bound, ended=True)
        elif status == highspy.HighsModelStatus.kInfeasible:
            self.report = Report(bound=math.inf, ended=True)
        elif status == highspy.HighsModelStatus.kObjectiveTarget:
            self.report = self.report._replace(ended=True)


def _run_other(programme: Programme, backend: str, deadline: Deadline) -> Report:
    """
    Believe only a solution, which the caller checks, and infeasibility found in good time.

    PuLP's "Optimal" may mean a time limit or a vendor's default gap, and most wrappers give no bound. So callers prove
    an optimum by asking for a better solution and being told that there is none.
    """
    # Some solvers take whole seconds only.
    seconds = None if math.isinf(deadline.left) else max(1, int(min(deadline.left, _LONGEST_SECONDS)))
    accepted = inspect.signature(type(_solver(backend))).parameters
    options = {key: value for key, value in {"gapRel": _LEAST_GAP, "threads": 1}.items() if key in accepted}
    began = time.monotonic()
    result = programme.problem.solve(_solver(backend, timeLimit=seconds, **options))
    in_time = seconds is None or time.monotonic() - began < _IN_TIME * seconds
    status = int(getattr(result, "status", result))
    if status == -1:
        return Report(bound=math.inf, ended=True) if in_time else Report()
    if not getattr(result, "has_solution", status == 1):
        return Report()
    chosen = tuple(key for key, variable in programme.decisions.items() if (variable.varValue or 0) > 0.5)
    return Report((chosen,), ended=in_time)
