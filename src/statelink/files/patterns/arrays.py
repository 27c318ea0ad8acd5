"""Patterns in NumPy (.npy, .npz) and MATLAB (.mat) files."""

from __future__ import annotations

import math
import struct
import zipfile
from dataclasses import replace
from itertools import permutations
from pathlib import Path
from typing import IO

import numpy as np

from statelink.errors import InputError, more
from statelink.files.patterns.frequencies import frequency_unit, to_mhz
from statelink.files.patterns.samples import Floats, Reading, Samples, listing, option
from statelink.files.patterns.units import axis_of, is_compass, to_dbi, to_degrees
from statelink.files.tables.table import check_cells
from statelink.files.text import check_file

_MATLAB_NUMBERS = ("double", "single", "int", "uint")
# Codes of the version 5 MAT format.
_MATRIX = 14
_COMPLEX = 0x800
_NUMERIC_CLASSES = range(6, 16)
_ELEMENT_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16}


def read_arrays(path: Path, reading: Reading) -> list[Samples]:
    """Read a .npy, .npz or .mat file."""
    arrays = _load(path)
    if nested := [name for name, array in arrays.items() if array.dtype.kind == "O"]:
        reading.note(
            "nested", f"{path}: left out: {listing(nested)}, since structs and cells are not read"
        )
    return read_named_arrays(numeric_arrays(arrays, str(path)), str(path), reading)


def read_named_arrays(arrays: dict[str, Floats], source: str, reading: Reading) -> list[Samples]:
    """Read gains beside named angle vectors, or a matrix whose first column is the angle."""
    axes: dict[str, str] = {}
    for name in arrays:
        axis = axis_of(name)
        if axis is not None and axes.setdefault(axis, name) != name:
            raise InputError(f"{source}: {axes[axis]!r} and {name!r} could each be the angle")
    if axes and "azimuth" not in axes:
        axes = {"azimuth": next(iter(axes.values()))}
    sweep = next((name for name in arrays if frequency_unit(name) is not None), "")
    names = [name for name in arrays if axis_of(name) is None and not (sweep and name == sweep)]
    if axes and reading.options.column is None:
        # A vector with one entry per state, rather than per angle, holds their numbers.
        counts = {n for name in names if arrays[name].ndim > 1 for n in arrays[name].shape}
        counts -= {arrays[name].size for name in axes.values()}
        names = [name for name in names if arrays[name].ndim > 1 or arrays[name].size not in counts]
    if not names:
        raise InputError(f"{source}: holds no array of gains (structs and cells are not read)")
    if len(names) > 1 and reading.options.column is None:
        raise InputError(
            f"{source}: which array holds the gain? Set {option('column')} to one of "
            f"{listing(names)}, or to * for all of them"
        )
    chosen = [names[i] for i in reading.choose(names, source)]
    parts = [_samples(arrays, axes, name, len(chosen) > 1, source, reading) for name in chosen]
    return [piece for part in parts for piece in _by_frequency(part, sweep, arrays)]


def _by_frequency(samples: Samples, sweep: str, arrays: dict[str, Floats]) -> list[Samples]:
    """Tell the states apart by frequency, if the array `sweep` has one for each."""
    if not sweep or arrays[sweep].size != len(samples.names):
        return [samples]
    unit = frequency_unit(sweep) or ""
    return [
        replace(samples.only([i]), frequency_mhz=to_mhz(value, unit), frequency_from=repr(sweep))
        for i, value in enumerate(arrays[sweep].ravel().tolist())
    ]


def _samples(
    arrays: dict[str, Floats],
    axes: dict[str, str],
    name: str,
    named: bool,
    source: str,
    reading: Reading,
) -> Samples:
    place = f"{source}: {name}" if name else source
    gains = arrays[name]
    if len(bad := np.argwhere(np.isposinf(gains))):
        raise InputError(f"{place}: the value at index {bad[0].tolist()} is infinite")
    if len(gaps := np.argwhere(np.isnan(gains))):
        at = f"the value at index {gaps[0].tolist()}{more(gaps)}"
        reading.note("empty", f"{place}: {at} is NaN, so interpolated")
    theta = None
    if axes:
        angles = {axis: arrays[array] for axis, array in axes.items()}
        if not all(np.isfinite(values).all() for values in angles.values()):
            raise InputError(f"{source}: an angle is NaN or infinite")
        widest = max(float(np.abs(values).max()) for values in angles.values())
        angles = {a: to_degrees(v, axes[a], source, reading, widest) for a, v in angles.items()}
        polar = 90.0 - angles["elevation"] if "elevation" in angles else angles.get("theta")
        if polar is None:
            angle, gains = angles["azimuth"].ravel(), _align(gains, [angles["azimuth"].size], place)
        else:
            theta, angle, gains = _sphere(polar, angles["azimuth"], gains, place)
    elif found := split_angle(gains):
        angle, gains = found
        angle = to_degrees(angle, "", place, reading, float(np.abs(angle).max()))
    else:
        raise InputError(
            f"{place}: the angles of this {gains.shape} array cannot be told; put them, in "
            "order, in its first column, or save them beside it as azimuth_deg (.npz or .mat)"
        )
    gains = to_dbi(gains, [name] * len(gains), source, reading, None)
    stem = name if named else ""
    numbered = [f"{stem}:{i + 1}".removeprefix(":") for i in range(len(gains))]
    names = tuple(numbered) if len(gains) > 1 else (stem,)
    return Samples(source, names, angle, gains, theta, is_compass(axes.get("azimuth", "")))


def _align(gains: Floats, lengths: list[int], place: str) -> Floats:
    """Reshape to (states, directions), finding each angle's axis by its length."""
    if gains.ndim == len(lengths):
        gains = gains[None]
    orders = [
        order
        for order in (permutations(range(gains.ndim)) if gains.ndim == len(lengths) + 1 else ())
        if [gains.shape[axis] for axis in order[1:]] == lengths
    ]
    if len(orders) != 1:
        cause = "fits in more than one way" if orders else "does not fit"
        raise InputError(
            f"{place}: its shape {np.squeeze(gains).shape} {cause} angles of length "
            f"{' and '.join(map(str, lengths))}; save the angles with the gains' own shape, "
            "or one file per state"
        )
    return gains.transpose(orders[0]).reshape(-1, math.prod(lengths))


def _sphere(theta: Floats, phi: Floats, gains: Floats, place: str) -> tuple[Floats, Floats, Floats]:
    """Flatten a 3-D pattern whose angles are a mesh, a list of directions or two axes."""
    if theta.shape == phi.shape:
        one_cut = np.ptp(theta) == 0 or np.ptp(phi) == 0
        if gains.shape == phi.shape:
            return theta.ravel(), phi.ravel(), gains.reshape(1, -1)
        if phi.ndim > 1 or one_cut or gains.shape.count(phi.size) == 1:
            return theta.ravel(), phi.ravel(), _align(gains, list(phi.shape), place)
    gains = _align(gains, [theta.size, phi.size], place)
    return np.repeat(theta, phi.size), np.tile(phi.ravel(), theta.size), gains


def split_angle(matrix: Floats) -> tuple[Floats, Floats] | None:
    """The angles, from the first column or row, whichever runs steadily one way, and the rest."""
    if matrix.ndim != 2 or not matrix.size:
        return None
    ways = [rows for rows in (matrix.T, matrix) if _is_sweep(rows[0])]
    if len(ways) > 1:
        ways = [rows for rows in ways if _is_sweep(rows[0], evenly=True)]
    if len(ways) != 1 or not np.isfinite(ways[0][0]).all():
        return None
    return ways[0][0], ways[0][1:]


def _is_sweep(values: Floats, evenly: bool = False) -> bool:
    with np.errstate(invalid="ignore"):
        steps = np.diff(values)
    steady = len(steps) > 1 and bool((steps > 0).all() or (steps < 0).all())
    return steady and (not evenly or np.allclose(steps, steps[0], rtol=1e-3))


def numeric_arrays(arrays: dict[str, np.ndarray], source: str) -> dict[str, Floats]:
    """The arrays of numbers, without scalars and without axes of length one."""
    check_cells(source, sum(array.size for array in arrays.values()))
    for name, array in arrays.items():
        if array.dtype.kind == "c":
            raise InputError(f"{source}: {name or 'the array'} is complex; give gains, not fields")
    numeric = {name: a for name, a in arrays.items() if a.size > 1 and a.dtype.kind in "iuf"}
    return {name: np.squeeze(array).astype(float) for name, array in numeric.items()}


def _load(path: Path) -> dict[str, np.ndarray]:
    check_file(path)
    suffix = path.suffix.lower()
    try:
        with path.open("rb") as stream:
            load = {".mat": _load_matlab, ".npz": _load_archive, ".npy": _load_array}[suffix]
            return load(stream, str(path))
    except InputError:
        raise
    except NotImplementedError:
        raise InputError(f"{path}: MATLAB 7.3 files are not read; save with -v7") from None
    except Exception as error:  # SciPy and NumPy raise many kinds on a damaged file
        raise InputError(f"{path}: not a readable {suffix} file: {error}") from None


def _load_matlab(stream: IO[bytes], source: str) -> dict[str, np.ndarray]:
    from scipy.io import loadmat, whosmat

    listed = whosmat(stream)
    shapes = {name: shape for name, shape, kind in listed if kind.startswith(_MATLAB_NUMBERS)}
    check_cells(source, sum(map(math.prod, shapes.values())))
    stream.seek(0)
    _check_matlab_types(stream.read())
    stream.seek(0)
    loaded = loadmat(stream, variable_names=list(shapes))
    nested = {name: np.empty(0, object) for name, _, kind in listed if kind in ("struct", "cell")}
    return {name: loaded[name] for name in shapes} | nested


def _check_matlab_types(data: bytes) -> None:
    """SciPy crashes on a damaged type code in an uncompressed matrix, which has no checksum."""
    order = {b"IM": "<II", b"MI": ">II"}.get(data[126:128])
    start = 128
    while order and start + 8 <= len(data):
        kind, size = struct.unpack_from(order, data, start)
        flags = struct.unpack_from(order, data, start + 16)[0] if kind == _MATRIX else 0
        if flags & 0xFF in _NUMERIC_CLASSES:
            at = start + 24
            for _ in range(4 if flags & _COMPLEX else 3):  # shape, name, real and imaginary part
                code, length = struct.unpack_from(order, data, at)
                if code & 0xFFFF not in _ELEMENT_TYPES:
                    raise ValueError(f"byte {at} is damaged")
                at += 8 if code >> 16 else 8 + math.ceil(length / 8) * 8
        start += 8 + size


def _load_archive(stream: IO[bytes], source: str) -> dict[str, np.ndarray]:
    arrays: dict[str, np.ndarray] = {}
    with zipfile.ZipFile(stream) as archive:
        for name in archive.namelist():
            with archive.open(name) as member:
                held = sum(array.size for array in arrays.values())
                for array in _load_array(member, source, held).values():
                    arrays[name.removesuffix(".npy")] = array
    return arrays


def _load_array(stream: IO[bytes], source: str, held: int = 0) -> dict[str, np.ndarray]:
    npy = np.lib.format
    first_version = npy.read_magic(stream) == (1, 0)
    read_header = npy.read_array_header_1_0 if first_version else npy.read_array_header_2_0
    shape, _, dtype = read_header(stream)
    if dtype.kind not in "iufc":
        return {}
    check_cells(source, held + math.prod(shape))
    stream.seek(0)
    return {"": npy.read_array(stream, allow_pickle=False)}
