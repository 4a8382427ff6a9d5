"""A view's list as a CSV file that Excel opens."""

import tempfile
from collections.abc import Iterable

from flask import Response, send_file


def of(name: str, csv_lines: Iterable[str]) -> Response:
    """All of it is written before any is sent, so a failure cannot give a short file."""
    file = tempfile.TemporaryFile()  # noqa: SIM115 The response closes it.
    try:
        file.writelines(line.encode(errors="backslashreplace") for line in csv_lines)
    except BaseException:
        file.close()
        raise
    file.seek(0)
    return send_file(file, "text/csv", as_attachment=True, download_name=f"flagwire-{name}.csv")
