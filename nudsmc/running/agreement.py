"""Makes sure that the ranks of one call were given the same input."""

import hashlib
import json
from collections.abc import Callable, Mapping
from os import PathLike
from typing import Any, TypeVar

from nudsmc.config.loading import Source, plain
from nudsmc.errors import InputError, NudsmcError
from nudsmc.parallel import Team

T = TypeVar("T")

WAYS_OUT = (
    "All ranks work together on one call. To give each its own, pass comm=MPI.COMM_SELF (or a communicator for each "
    "group), or set NUDSMC_NO_MPI=1 in the environment"
)


def read_alike(
    team: Team, given: Any, changes: Mapping[str, Any] | None, options: Mapping[str, Any], read: Callable[[], T],
    describe: Callable[[T], Any],
) -> T:  # fmt: skip
    """What rank 0 reads, on every rank; or its error. `describe` turns that into data that can be compared.

    One file is read by rank 0 alone, so that a relic class runs once and a table is parsed once.
    """
    if team.size == 1:
        return read()
    for name, value in options.items():
        _require_equal(team.share(str(value)), f"`{name}` differs")
    with team.all_or_none():
        same_file = _file_mark(given, changes)
    if (files := team.share(same_file))[0] and len(set(files)) == 1:
        return team.on_first(read)
    outcome: T | NudsmcError
    with team.all_or_none():
        try:
            outcome = read()
            mark = hashlib.sha256(json.dumps(describe(outcome), sort_keys=True, default=str).encode()).hexdigest()
        except NudsmcError as error:
            outcome, mark = error, f"error: {error}"
    marks = team.share(mark)
    fault = next((f" (rank {rank} has the {mark})" for rank, mark in enumerate(marks) if mark.startswith("error")), "")
    _require_equal(marks, "the input differs", fault, outcome if isinstance(outcome, NudsmcError) else None)
    if isinstance(outcome, NudsmcError):
        raise outcome
    return team.on_first(lambda: outcome)  # the same text too


def _file_mark(given: Any, changes: Mapping[str, Any] | None) -> str | None:
    """Equal for the same file with the same changes; None for an input that is no file."""
    if not isinstance(given, str | PathLike):
        return None
    try:
        source = Source.of(given)
    except InputError:
        return None
    return hashlib.sha256(repr((source.directory, source.text, plain(changes or {}))).encode()).hexdigest()


def _require_equal(marks: list[Any], what: str, detail: str = "", cause: Exception | None = None) -> None:
    if other := next((rank for rank, mark in enumerate(marks) if mark != marks[0]), 0):
        raise InputError(f"{what} between rank 0 and rank {other}{detail}. {WAYS_OUT}") from cause
