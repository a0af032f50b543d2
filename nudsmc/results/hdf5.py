"""Nested dicts as HDF5 files that carry their kind and version, and are written whole or not at all."""

import io
import os
import tempfile
import uuid
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from nudsmc.errors import InputError, NudsmcError
from nudsmc.version import __version__

FORMAT_VERSIONS = {"result": 2, "checkpoint": 2, "scan": 2}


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


def write_tree(path: Path, kind: str, tree: Mapping[str, Any], units: Mapping[str, str] | None = None) -> None:
    """`units` is by path within the file. It is built in memory, since HDF5 handles neither locks on a cluster's
    file system nor a full disk well."""
    buffer = io.BytesIO()
    with h5py.File(buffer, "w") as file:
        file.attrs.update(format=f"nudsmc {kind}", format_version=FORMAT_VERSIONS[kind], nudsmc_version=__version__)
        _write_group(file, tree)
        for name, unit in (units or {}).items():
            if name in file:
                file[name].attrs["unit"] = unit
    write_whole(path, buffer.getvalue())


def _write_group(group: Any, tree: Mapping[str, Any]) -> None:
    for name, value in tree.items():
        if isinstance(value, Mapping):
            _write_group(group.create_group(name, track_order=True), value)
        elif isinstance(value, list) and all(isinstance(item, str) for item in value):
            group.create_dataset(name, data=value, shape=len(value), dtype=h5py.string_dtype())
        elif value is not None:
            group.create_dataset(name, data=value, fletcher32=np.ndim(value) > 0 and np.size(value) > 0)


def read_tree(path: Path, kind: str) -> dict[str, Any]:
    """The file's contents, with its "format_version" and the "nudsmc_version" that wrote it."""
    if not path.is_file():
        raise InputError(f"cannot read {path}: {'it is a directory' if path.is_dir() else 'there is no such file'}")
    try:
        with h5py.File(path, "r", locking=False) as file:
            found = file.attrs.get("format")
            if not isinstance(found, str) or found != f"nudsmc {kind}":
                raise InputError(
                    f"{path} is not a nudsmc {kind}" + (f", but a {found}" if isinstance(found, str) else "")
                )
            if (version := int(file.attrs["format_version"])) > FORMAT_VERSIONS[kind]:
                raise InputError(f"{path} has format version {version}, from a newer nudsmc; upgrade to read it")
            return {"nudsmc_version": file.attrs["nudsmc_version"], "format_version": version, **_read_group(file)}
    except InputError:
        raise
    except (OSError, KeyError, ValueError, TypeError, RuntimeError):
        raise damaged(path, kind) from None


def damaged(path: Path, kind: str) -> InputError:
    return InputError(f"{path} is truncated, damaged or not a nudsmc {kind}; restore it, or remove it and run again")


def _read_group(group: Any) -> dict[str, Any]:
    tree = {}
    for name in group:
        if not isinstance(group.get(name, getlink=True), h5py.HardLink):
            continue  # a link could lead into another file
        item = group[name]
        if isinstance(item, h5py.Group):
            tree[name] = _read_group(item)
        elif h5py.check_string_dtype(item.dtype):
            tree[name] = item.asstr()[()].tolist() if item.ndim else item.asstr()[()]
        else:
            tree[name] = item[()]
    return tree
