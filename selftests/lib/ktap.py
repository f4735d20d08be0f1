# SPDX-License-Identifier: GPL-2.0-or-later
"""Run functions as test cases and report them in KTAP."""

import contextlib
import os
import re
import sys
import traceback
from typing import Any, Callable, ContextManager, NoReturn, TypeVar

T = TypeVar("T")
Body = TypeVar("Body", bound=Callable[..., object])

_cases: list[tuple[str, Callable[[], object]]] = []
# What to undo: the suite's stack, then that of the running case.
_scopes = [contextlib.ExitStack()]


class Skip(Exception):
    """Raised by a case that cannot run here; the argument says why."""


def add(name: str, body: Callable[..., object], *args: object) -> None:
    """Register body(*args) as a case, such as one row of a table."""
    _cases.append((name, lambda: body(*args)))


def case(body: Body) -> Body:
    """Register the decorated function as a case."""
    add(body.__name__, body)
    return body


def defer(undo: Callable[..., object], *args: Any, **kwargs: Any) -> None:
    """Call undo when the case ends or, outside a case, when the suite does."""
    _scopes[-1].callback(undo, *args, **kwargs)


def enter(manager: ContextManager[T]) -> T:
    """Enter a context, and leave it as defer() would."""
    return _scopes[-1].enter_context(manager)


def note(text: object) -> None:
    for line in str(text).splitlines():
        print(f"# {line}", flush=True)


def eq(got: object, expected: object, what: str = "value") -> None:
    if got != expected:
        raise AssertionError(f"{what}: got {got!r}, expected {expected!r}")


def contains(whole: Any, part: object) -> None:
    if part not in whole:
        raise AssertionError(f"{part!r} is not in {whole!r}")


def _run(number: int, name: str, body: Callable[[], object]) -> bool:
    passed, directive = True, ""
    try:
        with contextlib.ExitStack() as scope:
            _scopes.append(scope)
            body()
    except Skip as skip:
        directive = f" # SKIP {skip}"
    except Exception:
        note(traceback.format_exc())
        passed = False
    finally:
        _scopes.pop()
    print(f"{'ok' if passed else 'not ok'} {number} {name}{directive}",
          flush=True)
    return passed


def main() -> NoReturn:
    """Run the cases in order: all, or those that $N3AN_CASE matches."""
    wanted = re.compile(os.environ.get("N3AN_CASE", ""))
    cases = [entry for entry in _cases if wanted.search(entry[0])]
    print(f"KTAP version 1\n1..{len(cases)}", flush=True)
    with _scopes[0]:
        results = [_run(number, *entry)
                   for number, entry in enumerate(cases, 1)]
    sys.exit(0 if all(results) else 1)
