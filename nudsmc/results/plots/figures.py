"""New figures, and their files."""

import io
from os import PathLike
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from nudsmc.errors import InputError
from nudsmc.results.files import check_writable, write_whole

COLOURS = ("#D55E00", "#0072B2", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")  # Okabe and Ito


def panels(columns: int = 1, rows: int = 1, **options: Any) -> Any:
    """The axes of a new figure, in a flat array."""
    figure = Figure(figsize=(4.3 * columns, 3.3 * rows), layout="constrained")
    axes = figure.subplots(rows, columns, squeeze=False, **options).ravel()
    for ax in axes:
        ax.tick_params(which="both", direction="in", top=True, right=True)
    return axes


def check_figure(path: Path, overwrite: bool) -> None:
    if path.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise InputError(f"{path}: a figure's name must end in .png, .pdf or .svg")
    check_writable(path, overwrite)


def save(figure: Figure, path: str | PathLike[str], *, dpi: int = 200) -> None:
    """Like `savefig`, it replaces an existing file."""
    path, buffer = Path(path), io.BytesIO()
    check_figure(path, overwrite=True)
    figure.savefig(buffer, format=path.suffix[1:].lower(), dpi=dpi)
    write_whole(path, buffer.getvalue())
