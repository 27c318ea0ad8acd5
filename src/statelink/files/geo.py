"""From latitude and longitude to metres."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray


def project(
    latitudes: ArrayLike, longitudes: ArrayLike
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Metres east and north of the points' centre: azimuthal equidistant, on WGS 84."""
    from pyproj import Proj

    lat, lon = np.asarray(latitudes, dtype=float), np.asarray(longitudes, dtype=float)
    # A circular mean, so that a network across the 180th meridian has its centre inside it.
    centre_lon = np.degrees(np.angle(np.exp(1j * np.radians(lon)).mean()))
    plane = Proj(proj="aeqd", lat_0=float(lat.mean()), lon_0=float(centre_lon), ellps="WGS84")
    x, y = plane(lon.tolist(), lat.tolist())
    return np.asarray(x), np.asarray(y)
