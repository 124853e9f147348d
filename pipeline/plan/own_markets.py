"""Markets from a user's generator. The driver makes each one, and from then on it is data, like a file's."""

import os
import tempfile
import threading
import weakref
from collections.abc import Iterator, Mapping
from typing import IO, Any

from lfcore import InputError, Market
from pipeline.own_code.code import Code
from pipeline.plan.methods import argument_axes, combinations
from pipeline.plan.packing import content_id, pack, unpack
from pipeline.plan.tasks import Source, canonical, short_hash


class HeldMarkets(Mapping[str, Market]):
    """The markets that workers cannot generate, by instance id. Seeds make many, so those wait in a temporary file."""

    def __init__(self) -> None:
        self._held: dict[str, Market | tuple[int, int]] = {}
        self._file: IO[bytes] | None = None
        self._seeking = threading.Lock()

    def add(self, instance_id: str, market: Market, *, on_disk: bool) -> None:
        if instance_id not in self._held:
            self._held[instance_id] = self._write(pack(market)) if on_disk else market

    def __getitem__(self, instance_id: str) -> Market:
        held = self._held[instance_id]
        if isinstance(held, Market):
            return held
        assert self._file is not None
        with self._seeking:
            self._file.seek(held[0])
            return unpack(self._file.read(held[1]))

    def __iter__(self) -> Iterator[str]:
        return iter(self._held)

    def __len__(self) -> int:
        return len(self._held)

    def _write(self, data: bytes) -> tuple[int, int]:
        try:
            if self._file is None:
                self._file = tempfile.TemporaryFile()  # noqa: SIM115 (it lives as long as the plan)
                weakref.finalize(self, self._file.close)
            start = self._file.seek(0, os.SEEK_END)
            self._file.write(data)
            self._file.flush()
        except OSError as error:
            raise InputError(
                f"Cannot keep the generated markets ({error}): set TMPDIR to a folder with room."
            ) from None
        return start, len(data)


def own_markets(
    code: Code, section: dict[str, Any], seeds: list[int]
) -> Iterator[tuple[Source, str, int | None, Market]]:
    """Yield each market with its source, instance id and seed. A generator that takes no seed is called once."""
    signature = code.signature()
    parameters = signature.parameters
    seeded = "seed" in parameters or any(each.kind is each.VAR_KEYWORD for each in parameters.values())
    axes = argument_axes(code.target, {name: value for name, value in section.items() if name != "kind"})
    try:
        signature.bind(**axes, **({"seed": 0} if seeded else {}))
    except TypeError as error:
        raise InputError(
            f"Cannot call {code.target} ({error}): set its arguments, as in +instance.n=[10,20]."
        ) from None
    repeatable = False
    for arguments in combinations("instance", axes):
        # With the version among the parameters, no table pools the markets of two versions.
        params = canonical(arguments | {"_version_": code.version})
        for seed in seeds if seeded else [None]:
            call = arguments | ({"seed": seed} if seeded else {})
            market = _generate(code, call)
            content = content_id(market)
            if not repeatable and content_id(_generate(code, call)) != content:
                raise InputError(
                    f"{code.target} gave two markets for the same arguments, so no sweep could resume: take `seed`, "
                    "and draw from numpy.random.default_rng(seed)."
                )
            repeatable = True
            instance_id = short_hash(f"{code.target}{params}{seed}{content}")
            yield Source(code.target, params, market.n_clients, market.n_sites), instance_id, seed, market


def _generate(code: Code, arguments: dict[str, Any]) -> Market:
    call = f"{code.target}({', '.join(f'{name}={value!r}' for name, value in arguments.items())})"
    with code.loaded() as function:
        try:
            market = function(**arguments)
        except (Exception, SystemExit) as error:
            raise InputError(f"{call} raised {code.describe(error)}") from error
    if not isinstance(market, Market):
        raise InputError(f"{call} returned a {type(market).__name__}: return lfcore.Market(distance, demand, cost).")
    return market
