"""Aligned columns, for thousands of rows. A table of rich's takes a millisecond for each."""

from collections.abc import Sequence

from rich.cells import cell_len

from flagwire_cli.console import terminal

# A longer cell moves the rest of its own line along, rather than widening every line.
MAX_WIDTH = 48


def show(header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """Print each row as one line, left for the terminal to wrap so that it can be searched."""
    lines = [[terminal.plain(text) for text in row] for row in (header, *rows)]
    widths = [min(MAX_WIDTH, max(map(cell_len, column))) for column in zip(*lines, strict=True)]

    def aligned(line: list[str]) -> str:
        pairs = zip(line, widths, strict=True)
        return "  ".join(text + " " * (width - cell_len(text)) for text, width in pairs).rstrip()

    terminal.say(aligned(lines[0]), "bold")
    print(*map(aligned, lines[1:]), sep="\n", flush=True)
