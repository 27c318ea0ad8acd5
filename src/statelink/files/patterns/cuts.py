"""Taking one plane from a 3-D pattern: theta is measured from +z, and phi from +x toward +y."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from statelink.errors import InputError
from statelink.files.patterns.samples import Floats, Reading, Samples, option

HORIZON = "theta=90"
MISSED_BEAM_DB = 3.0
SAME_ANGLE_DEG = 0.05  # covers radians written to three decimals
SAME_GAIN_DB = 0.05


def take_cut(samples: Samples, reading: Reading) -> Samples:
    """Reduce to one plane. In a phi cut, the azimuth is theta, and 360° − theta behind it."""
    source, cut = samples.source, reading.options.cut
    if samples.theta_deg is None:
        if cut not in (None, HORIZON):
            raise InputError(f"{source}: cut: only one plane is read from this file; leave cut out")
        _refuse_repeats(source, samples.angle_deg[None], samples.gain_dbi)
        return samples
    theta = (samples.theta_deg + 180.0) % 360.0 - 180.0
    phi = np.where(theta < 0, samples.angle_deg + 180.0, samples.angle_deg) % 360.0
    theta = np.abs(theta)
    cut = cut or _default_cut(samples.theta_deg, samples.angle_deg)
    axis, degrees = cut.split("=")
    if axis == "theta":
        keep, angle = _near(theta, float(degrees)), phi
    else:
        front, back = _near(phi, float(degrees)), _near(phi, float(degrees) + 180.0)
        keep, angle = front | back, np.where(front, theta, -theta)
    if not keep.any():
        planes = np.unique(np.round(theta if axis == "theta" else phi, 2))
        nearest = sorted(planes[np.argsort(np.abs(planes - float(degrees)), kind="stable")[:2]])
        raise InputError(
            f"{source}: has no samples at {cut}; set {option('cut')} to "
            f"{' or '.join(f'{axis}={plane:g}' for plane in nearest)}, the nearest, "
            f"or to {_through_beam(phi, samples.gain_dbi.max(axis=0))}, through the beam"
        )
    gain = samples.gain_dbi[:, keep]
    _refuse_repeats(source, np.stack([samples.theta_deg, samples.angle_deg])[:, keep], gain)
    for whole, best in zip(samples.gain_dbi, gain.max(axis=1), strict=True):
        if whole.max() - best > MISSED_BEAM_DB:
            reading.note(
                "beam",
                f"{source}: the cut {cut} misses the beam: its best gain is "
                f"{whole.max() - best:.1f} dB below the peak at theta {theta[whole.argmax()]:g}°; "
                f"{option('cut')} {_through_beam(phi, whole)} goes through it",
            )
    return replace(samples, angle_deg=angle[keep], gain_dbi=gain, theta_deg=None)


def _near(angles: Floats, target: float) -> NDArray[np.bool_]:
    return np.abs((angles - target + 180.0) % 360.0 - 180.0) < SAME_ANGLE_DEG


def _default_cut(theta: Floats, phi: Floats) -> str:
    """The only plane of a file that has just one, else the horizon."""
    if _near(theta, theta[0]).all():
        return f"theta={abs((theta[0] + 180.0) % 360.0 - 180.0):g}"
    if (_near(phi, phi[0]) | _near(phi, phi[0] + 180.0)).all():
        return f"phi={phi[0]:g}"
    return HORIZON


def _through_beam(phi: Floats, gain: Floats) -> str:
    return f"phi={round(phi[gain.argmax()], 2):g}"


def _refuse_repeats(source: str, directions: Floats, gain: Floats) -> None:
    """A direction may be listed twice only with the same gain. 0° and 360° are not a repeat."""
    order = np.lexsort(directions)
    repeats = np.flatnonzero((np.diff(directions[:, order]) == 0).all(axis=0))
    first, second = gain[:, order[repeats]], gain[:, order[repeats + 1]]
    for state, at in np.argwhere(np.abs(first - second) > SAME_GAIN_DB)[:1]:
        where = ", ".join(f"{angle:g}°" for angle in directions[:, order[repeats[at]]])
        raise InputError(
            f"{source}: the direction {where} is listed twice, with {first[state, at]:g} and "
            f"{second[state, at]:g} dB; if these are different states, add a column named state"
        )
