"""The compiled kernels. Their sources are in cython_src/nudsmc/kernels."""

from importlib.util import find_spec
from pathlib import Path

if find_spec("nudsmc.kernels._cython") is None:
    raise ImportError(
        f"Python found nudsmc's sources in {Path(__file__).parents[2]}, but not its compiled extensions. Run from "
        "another directory to use the installed package, or build them in place with `pip install -e .`",
        name=__name__,
    )
