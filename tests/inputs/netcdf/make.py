"""Writes flow.nc with the netCDF4 package, which the tests themselves do not need."""

from pathlib import Path

import netCDF4
import numpy as np

with netCDF4.Dataset(Path(__file__).with_name("flow.nc"), "w") as file:
    for name, count in [("time", 2), ("x", 6), ("y", 8), ("lat", 8)]:
        file.createDimension(name, count)
    x, y = (np.arange(6) + 0.5) / 6, (np.arange(8) + 0.5) / 8
    file.createVariable("y", "f4", ["y"])[:] = y
    file.createVariable("lat", "f4", ["lat"])[:] = y[::-1]
    shear = 3 + np.sin(2 * np.pi * y) * np.ones((6, 1))
    wave = np.cos(2 * np.pi * x)[:, None] * np.ones(8)
    for name, values, offset in [("u", shear, 3.0), ("v", wave, 0.0)]:
        packed = file.createVariable(name, "i2", ["time", "x", "y"], zlib=True)
        packed.scale_factor, packed.add_offset = 1e-4, offset
        packed[0], packed[1] = np.full_like(values, offset), values
    file.createVariable("unfinished", "f4", ["x", "y"])[:5] = wave[:5]
    unsigned = file.createVariable("unsigned", "i1", ["x", "y"])
    unsigned._Unsigned = "true"
    unsigned[:] = np.full((6, 8), 200, np.uint8)
    file.createVariable("southward", "f4", ["x", "lat"])[:] = wave
