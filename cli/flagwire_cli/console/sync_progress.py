"""How far a sync has got: a bar on a terminal, and an occasional line anywhere else."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich import progress

from flagwire_cli.console import terminal

FLAGS_PER_LINE = 500
# Takes what is being done, how many flags are done, and of how many if that is known.
OnProgress = Callable[[str, int, int | None], None]


@contextmanager
def shown(origin: str) -> Iterator[OnProgress]:
    """Yields the function that a run reports its progress to."""
    if not terminal.err.is_terminal:
        yield _as_lines(origin)
        return
    columns = (
        progress.TextColumn("{task.description}"),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
    )
    with progress.Progress(*columns, console=terminal.err, transient=True) as bar:
        task = bar.add_task(f"Reading {origin}", total=None)

        def move_bar(doing: str, done: int, total: int | None) -> None:
            bar.update(task, description=f"{doing} {origin}", completed=done, total=total)

        yield move_bar


def _as_lines(origin: str) -> OnProgress:
    done_before = 0

    def print_line(doing: str, done: int, total: int | None) -> None:
        nonlocal done_before
        if done // FLAGS_PER_LINE != done_before // FLAGS_PER_LINE:
            terminal.note(f"{origin}: {doing.lower()}, {done:,} flags so far")
        done_before = done

    return print_line
