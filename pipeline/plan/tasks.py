"""What a worker is asked, and what it answers."""

import hashlib
import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

from lfcore.model.objectives import CAPTURE
from lfcore.rules import Rule, parameters
from lfcore.sharing.ledger import FOUNDER, Report
from lfcore.sharing.long_solve import SHARED_METHODS
from lfcore.sharing.progress import Progress
from lfcore.sharing.unfinished import Unfinished
from lfcore.solving.catalogue import HEURISTIC
from pipeline.own_code.code import Code

HASH_DIGITS = 24  # 96 bits: no two of ten million tasks collide. Stored ids have this length.


def canonical(value: object) -> str:
    """Return the one JSON text of a value, for hashing and for grouping."""
    return json.dumps(value, sort_keys=True, ensure_ascii=False)


def short_hash(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:HASH_DIGITS]


class Source(NamedTuple):
    """A file's market, or a generator with all its arguments but the seed. Each field is a column of the results."""

    instance: str
    instance_params: str
    n_clients: int
    n_sites: int
    demand_model: str | None = None
    cost_model: str | None = None

    def recipe(self, seed: int) -> dict[str, Any]:
        """Return the arguments of `lfcore.generators.generate`."""
        sizes = {"n_clients": self.n_clients, "n_sites": self.n_sites}
        return {"family": self.instance, **sizes, "seed": seed, **json.loads(self.instance_params)}


class OwnMethod(NamedTuple):
    """A user's function, with its source, so that a worker needs no file."""

    code: Code
    #: Its own arguments, as JSON.
    params: str


class Setting(NamedTuple):
    """All that decides an answer, beside the market."""

    problem: str
    rule: Rule
    budget_unit: str
    leader_budget: float | None
    follower_budget: float
    placement: str | tuple[str, ...] | None
    method: str
    backend: str | None
    time_limit: float | None
    #: Set where `method` is an import path.
    own: OwnMethod | None = None
    objective: str = CAPTURE.name
    #: A number of workers, or "auto". It decides the time, and what a time limit leaves of the answer.
    parallel: str = "1"
    #: Which repetition of a method that uses a seed. It is added to the market's seed.
    run: int = 0
    #: How many next-best plans the row keeps.
    n_alternatives: int = 0

    def fields(self) -> dict[str, Any]:
        """Return what is hashed and stored. Only a user's method adds its parameters and version."""
        fields = self._asdict()
        own = fields.pop("own")
        return fields | ({"method_params": own.params, "method_version": own.code.version} if own else {})

    @property
    def is_shareable(self) -> bool:
        """Tell whether the solve can be checkpointed, and spread over workers."""
        return self.problem == "leader" and self.method in SHARED_METHODS

    @property
    def gives_plan(self) -> bool:
        """Tell whether the row is one that a planner would act on."""
        return self.is_shareable or (self.problem, self.method, self.run) == ("leader", HEURISTIC, 0)

    @property
    def slots(self) -> float:
        """The most that the solve can use."""
        return math.inf if self.parallel == "auto" else int(self.parallel)


@dataclass(frozen=True)
class GridPoint:
    """A setting on a source: what the tasks of all seeds have in common, held once."""

    source: Source
    setting: Setting
    #: A guess at the seconds that one solve takes. It orders the tasks, and decides nothing else.
    effort: float
    #: The seconds after which a solve that ignores its time limit is killed.
    kill_after: float | None
    #: On a user's own market, the follower's budgets in the sweep, against each of which the plan is valued.
    rival_budgets: tuple[float, ...] = ()

    @cached_property
    def key(self) -> str:
        rule = self.setting.rule
        key = self.setting.fields() | {"rule": [rule.name, parameters(rule)]}
        # Stored ids were made without the fields that have a default.
        unset = {name for name, default in Setting._field_defaults.items() if key.get(name) == default}
        return canonical({name: value for name, value in key.items() if name not in unset})

    @cached_property
    def game_key(self) -> str:
        """The key without what only decides how far the solve gets."""
        return replace(self, setting=self.setting._replace(time_limit=None, parallel="1", n_alternatives=0)).key

    def columns(self) -> dict[str, Any]:
        rule, placement = self.setting.rule, self.setting.placement
        return {
            **self.source._asdict(),
            **self.setting.fields(),
            **{"rule_elasticity": 0.0, "rule_outside": 0.0, "rule_exclusive": False},
            # A rule of distances has a decay only if it is elastic.
            **{f"rule_{name}": value for name, value in (vars(rule) if rule.elastic else parameters(rule)).items()},
            "rule": rule.name,
            "rule_params": canonical(parameters(rule)),
            "placement": canonical(placement) if isinstance(placement, tuple) else placement,
        }


class Task(NamedTuple):
    id: str
    instance_id: str
    #: None for a file's market.
    seed: int | None
    point: GridPoint
    #: The `content_id` that a generated market must have, where the driver knows it.
    market_hash: str | None = None
    #: What the solve goes on from, and its number in the ledger of a shared solve.
    begin: Unfinished | None = None
    teammate: int = FOUNDER

    @property
    def game_key(self) -> str:
        """Names the tasks that can go on from each other's checkpoints."""
        return short_hash(self.instance_id + self.point.game_key)

    @property
    def has_recipe(self) -> bool:
        """Tell whether any process can generate the market. A file's, or a user's generator's, travels as data."""
        return self.seed is not None and "." not in self.point.source.instance

    def columns(self) -> dict[str, Any]:
        return {"task_id": self.id, "instance_id": self.instance_id, "seed": self.seed, **self.point.columns()}

    def __str__(self) -> str:
        source, setting = self.point.source, self.point.setting
        seed = "" if self.seed is None else f" seed {self.seed}"
        budget = "" if setting.leader_budget is None else f" P={setting.leader_budget:g}"
        placement = "" if setting.placement is None else f" against {self.point.columns()['placement']}"
        params = f" {setting.own.params}" if setting.own and setting.own.params != "{}" else ""
        run = f", run {setting.run}" if setting.run else ""
        aim = "" if setting.objective == CAPTURE.name else f", {setting.objective}"
        return (
            f"{source.instance} {source.n_clients}×{source.n_sites}{seed}, {setting.problem}{placement},{budget} "
            f"R={setting.follower_budget:g}, {setting.rule.name}{aim}, {setting.method}{params}{run}"
        )


class Failure(NamedTuple):
    cause: str
    message: str
    traceback: str | None = None
    #: How often the task may end so before the failure is its own, and not a neighbour's or the machine's.
    attempts: int = 1


class News(NamedTuple):
    """What a long solve tells the driver now and then. It waits for an `Order` in return."""

    report: Report
    progress: Progress | None


#: The columns that a solve fills, or why there are none.
Answer = Mapping[str, Any] | Failure
