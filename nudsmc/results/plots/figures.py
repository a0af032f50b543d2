"""New figures, and their files."""

import io
import re
import sys
from os import PathLike
from pathlib import Path
from typing import Any

from matplotlib import rcParams
from matplotlib.figure import Figure

from nudsmc.errors import InputError
from nudsmc.inputs.text import user_path
from nudsmc.results.files import check_writable, write_whole

COLOURS = ("#D55E00", "#0072B2", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")  # Okabe and Ito


class _NotebookFigure(Figure):
    def _repr_mimebundle_(self, **options: Any) -> None:
        """As a cell's value it is shown there, and so not again at the cell's end."""
        from matplotlib import pyplot

        if "inline" in pyplot.get_backend():
            pyplot.close(self)


def _new_figure(**options: Any) -> Figure:
    """A notebook shows only what pyplot knows of. Elsewhere pyplot stays out of it, so no display is needed."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if not hasattr(shell, "kernel"):
        return Figure(**options)
    from matplotlib import pyplot

    return pyplot.figure(FigureClass=_NotebookFigure, **options)


def literal(text: object) -> str:
    """A user's text, so that Matplotlib draws it as it is. A legend would hide a label that starts with _."""
    if rcParams["text.usetex"]:
        special = {"\\": r"\textbackslash{}", "^": r"\^{}", "~": r"\~{}"}
        return re.sub(r"[\\^~$_%&#{}]", lambda found: special.get(found[0], f"\\{found[0]}"), str(text)).replace(
            "\\_", "{\\_}"
        )
    return re.sub(r"^_", " _", str(text)).replace("$", r"\$")


def panels(columns: int = 1, rows: int = 1, **options: Any) -> Any:
    """The axes of a new figure, in a flat array."""
    figure = _new_figure(figsize=(4.3 * columns, 3.3 * rows), layout="constrained")
    axes = figure.subplots(rows, columns, squeeze=False, **options).ravel()
    for ax in axes:
        ax.tick_params(which="both", direction="in", top=True, right=True)
    return axes


def check_figure(path: Path, overwrite: bool) -> None:
    if path.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise InputError(f"{path}: a figure's name must end in .png, .pdf or .svg")
    check_writable(user_path(path), overwrite)


def save(figure: Figure, path: str | PathLike[str], *, dpi: int = 200) -> None:
    """Like `savefig`, it replaces an existing file."""
    path, buffer = user_path(path), io.BytesIO()
    check_figure(path, overwrite=True)
    figure.savefig(buffer, format=path.suffix[1:].lower(), dpi=dpi)
    write_whole(path, buffer.getvalue())
