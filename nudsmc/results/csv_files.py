"""CSV that a spreadsheet opens safely."""

import csv
import io
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from nudsmc.results.files import write_whole

FORMAT_VERSION = 1


def cell(value: Any) -> Any:
    """Text that a spreadsheet would take for a formula gets a leading apostrophe; a missing number is empty."""
    if isinstance(value, str):
        value = " ".join(value.split())
        return f"'{value}" if value.startswith(("=", "+", "-", "@")) else value
    return "" if math.isnan(value) else repr(float(value)).removesuffix(".0")


def write_csv(path: Path, columns: Mapping[str, Any]) -> None:
    """The format version is a last column, since a comment line would break most readers."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow([*map(cell, columns), "format_version"])
    writer.writerows([*map(cell, row), FORMAT_VERSION] for row in zip(*columns.values()))
    write_whole(path, text.getvalue().encode())
