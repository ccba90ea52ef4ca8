"""E[XY] of a bivariate normal with correlation 0.5, by Gibbs sampling on points from `cud`."""

import io
import subprocess

import numpy as np
from scipy.special import ndtri

RHO: float = 0.5
REPLICATES: int = 20

command = f"cud points matrix-f4:6 --dim 2 --replicates {REPLICATES} --format npy"
points = np.load(io.BytesIO(subprocess.check_output(command.split())))


def estimate(normals: np.ndarray) -> float:
    y = total = 0.0
    for first, second in normals * np.sqrt(1 - RHO**2):
        x = RHO * y + first
        y = RHO * x + second
        total += x * y
    return total / len(normals)


estimates = [estimate(run) for run in np.split(ndtri(points), REPLICATES)]
print(f"{np.mean(estimates):.5f} +- {np.std(estimates, ddof=1) / np.sqrt(REPLICATES):.5f}")
