"""
The columns of the files in an output folder. docs/results.md explains each one.

To add a column, put `added("name", pa.string(), older="its value in older rows")` among the others. Readers then fill
it in, and a sweep migrates a folder before it writes there.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

#: Raised only by a change that an older reader would misread. Format 2 may gain columns, where a reader of format 1
#: takes a file with a further column for a damaged one.
FORMAT_VERSION = 2


class Computed(NamedTuple):
    """In older rows, an added column is a function of these columns of format 1."""

    columns: tuple[str, ...]
    function: Callable[..., Any]


def same_as(column: str) -> Computed:
    return Computed((column,), lambda values: values)


def _came_late(method: pa.Array, seconds: pa.Array, limit: pa.Array) -> pa.Array:
    return pc.and_(pc.match_substring(method, "."), pc.greater(seconds, limit)).fill_null(False)


#: What each added column holds in the rows that were written without it.
OLDER: dict[str, Any] = {}


def added(name: str, kind: pa.DataType, *, older: Any) -> tuple[str, pa.DataType]:
    """Declare a column that format 1 lacks. `older` is a constant, None for null, or a `Computed`."""
    OLDER[name] = older
    return name, kind


def older_values(field: pa.Field, rows: Any, length: int) -> Any:
    """Return an added column for older rows, which are an Arrow table or a DataFrame."""
    older = OLDER[field.name]
    if not isinstance(older, Computed):
        return pa.repeat(pa.scalar(older, field.type), length)
    return older.function(*(pa.array(rows[name], RESULTS.field(name).type) for name in older.columns)).cast(field.type)


#: The counters that have a column of their own. The `counters` column holds all of a method's, as JSON.
COUNTERS = ("nodes", "replies", "follower_solves", "variables", "rows", "rounds")

_TASK = [
    ("task_id", pa.string()),
    ("run_id", pa.string()),
    ("problem", pa.string()),  # "leader" or "follower"
    ("instance", pa.string()),  # the generator's family, or the file's name
    ("instance_id", pa.string()),  # names the market, whatever the rule, budgets and method
    ("instance_params", pa.string()),  # JSON with sorted keys; without the sizes and the seed
    ("demand_model", pa.string()),  # null for a file's market
    ("cost_model", pa.string()),  # null for a file's market
    ("seed", pa.int64()),  # null for a file's market
    ("n_clients", pa.int64()),
    ("n_sites", pa.int64()),
    ("rule", pa.string()),
    ("rule_params", pa.string()),  # JSON with sorted keys; the next six are null where the rule lacks them
    ("rule_tie_share", pa.float64()),
    ("rule_threshold", pa.float64()),
    ("rule_low", pa.float64()),
    ("rule_high", pa.float64()),
    ("rule_decay", pa.string()),
    ("rule_beta", pa.float64()),
    added("rule_radius", pa.float64(), older=None),  # null for none
    added("parallel", pa.string(), older="1"),  # the most workers that it was allowed, or "auto"
    added("rule_elasticity", pa.float64(), older=0.0),  # 0 where the rule lacks it, as is the next
    added("rule_outside", pa.float64(), older=0.0),
    added("rule_exclusive", pa.bool_(), older=False),
    added("objective", pa.string(), older="capture"),
    ("budget_unit", pa.string()),  # "cost", "count" or "fraction": the unit of the budgets and of the spending
    ("leader_budget", pa.float64()),  # null when the placement is a list of sites
    ("follower_budget", pa.float64()),
    ("placement", pa.string()),  # "random", "p_median" or a JSON list of site ids; null in the leader's problem
    ("method", pa.string()),
    ("backend", pa.string()),  # null for a method that solves no programme
    added("method_params", pa.string(), older=None),  # JSON with sorted keys; null but for a user's function
    added("method_version", pa.string(), older=None),  # a hash of that function's source
    added("run", pa.int64(), older=0),  # which repetition of a method that uses a seed
    added("n_alternatives", pa.int64(), older=0),
    ("time_limit", pa.float64()),  # null for none
]
_WHERE = [("host", pa.string()), ("finished_at", pa.timestamp("us", tz="UTC"))]
_METADATA = {"leader_follower_format": str(FORMAT_VERSION)}

RESULTS = pa.schema(
    [
        *_TASK,
        ("status", pa.string()),
        ("leader_demand", pa.float64()),
        ("follower_demand", pa.float64()),
        ("unserved_demand", pa.float64()),
        ("total_demand", pa.float64()),
        ("leader_share", pa.float64()),
        added("value", pa.float64(), older=same_as("follower_demand")),
        ("lower_bound", pa.float64()),
        ("upper_bound", pa.float64()),
        ("gap", pa.float64()),
        ("leader_sites", pa.list_(pa.string())),
        ("follower_sites", pa.list_(pa.string())),
        ("leader_spent", pa.float64()),
        ("follower_spent", pa.float64()),
        ("wall_seconds", pa.float64()),
        ("cpu_seconds", pa.float64()),
        *[(name, pa.int64()) for name in COUNTERS],
        ("counters", pa.string()),
        ("round_bounds", pa.string()),  # JSON: [lower, upper, seconds] after each round; null without rounds
        *_WHERE,
        added("market_hash", pa.string(), older=None),  # of a generated market's content; null for a stored one
        added("workers", pa.int64(), older=1),  # the most that worked on it at once
        added("resumed", pa.bool_(), older=False),  # whether it went on from a checkpoint
        added("bound_history", pa.string(), older=None),  # JSON: [seconds, lower, upper]; null under a second
        added("trace", pa.string(), older=None),  # JSON: [seconds, value] of each answer that beat all before it
        added("what_if", pa.string(), older=None),  # JSON: the replies to no plan, and with the sweep's other R
        added("alternatives", pa.string(), older=None),  # JSON: the next-best plans
        added("best_seconds", pa.float64(), older=same_as("wall_seconds")),  # when the row's answer was found
        added("late", pa.bool_(), older=Computed(("method", "wall_seconds", "time_limit"), _came_late)),
    ],
    metadata=_METADATA,
)

FAILURES = pa.schema(
    [
        *_TASK,
        ("cause", pa.string()),  # "error", "crash", "memory" or "overrun"
        ("message", pa.string()),
        ("traceback", pa.string()),
        *_WHERE,
    ],
    metadata=_METADATA,
)

#: A generated market is kept as its recipe (JSON), and a file's market whole (NumPy's npz); the other is null.
MARKETS = pa.schema(
    [("instance_id", pa.string()), ("recipe", pa.string()), ("data", pa.large_binary())], metadata=_METADATA
)

PLAN = pa.schema([("task_id", pa.string())], metadata=_METADATA)
