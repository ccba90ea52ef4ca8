"""E[XY] of a bivariate normal with correlation 0.5, by Gibbs sampling."""

import numpy as np

import cud

RHO: float = 0.5


def step(y: np.ndarray, draws: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    noise = draws * np.sqrt(1 - RHO**2)
    x = RHO * y + noise[:, 0]
    y = RHO * x + noise[:, 1]
    return y, (x * y)[:, None]


print(cud.estimate(step, np.zeros, inputs=["normal", "normal"]))
