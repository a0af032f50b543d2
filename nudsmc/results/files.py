"""Outputs that are written whole or not at all, and by one job at a time."""

import os
import tempfile
import uuid
from os import PathLike
from pathlib import Path

from nudsmc.errors import InputError, NudsmcError


def check_writable(path: Path, overwrite: bool) -> None:
    """Refuse an output now, rather than after the work."""
    if path.is_dir():
        raise InputError(f"cannot write {path}: it is a directory; give a file name")
    if path.exists() and not overwrite:
        raise InputError(f"{path} exists; choose another name, or pass --overwrite")
    try:
        with tempfile.TemporaryFile(dir=path.parent):
            pass
    except OSError as error:
        raise InputError(f"cannot write to the directory {path.parent}: {error.strerror}") from None


def writable_files(directory: str | PathLike[str], names: list[str], overwrite: bool) -> list[Path]:
    """Create the directory, and check these files in it before the work."""
    try:
        Path(directory).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot create the directory {directory}: {error.strerror}") from None
    paths = [Path(directory) / name for name in names]
    for path in paths:
        check_writable(path, overwrite)
    return paths


def write_whole(path: Path, data: bytes) -> None:
    """Write beside the file and rename, so that a crash or a full disk leaves what was there."""
    partial = path.with_name(f".{path.name[:100]}.{uuid.uuid4().hex[:8]}.partial")
    try:
        with partial.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        raise NudsmcError(f"cannot write {path}: {error.strerror}") from None
    finally:
        partial.unlink(missing_ok=True)
