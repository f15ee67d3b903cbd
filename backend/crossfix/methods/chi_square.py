"""Quantiles of χ². scipy.special has them too, but importing it is a thirtieth of adjusting 2,500 points."""

import math

import numpy as np


def chi_square_quantile(dof: float, probability: float) -> float:
    """The value below which χ² lies with this probability, which may be up to 0.999. NaN if `dof` is.

    With a = dof/2 and x = χ²/2, P = xᵃ·e⁻ˣ·S/Γ(a + 1), where S = 1 + x/(a + 1) + x²/((a + 1)(a + 2)) + …
    ln P is concave in ln x, with slope a/S, so Newton's method converges from any start.
    """
    if not dof > 0:
        return math.nan
    half = dof / 2
    divisors = half + np.arange(1, 60 + 14 * math.sqrt(half))
    log_x = math.log(half)
    for _ in range(100):
        x = math.exp(log_x)
        series = 1 + float(np.cumprod(x / divisors).sum())
        log_p = half * log_x - x - math.lgamma(half + 1) + math.log(series)
        step = (math.log(probability) - log_p) * series / half
        log_x += step
        if abs(step) < 1e-9:
            break
    return 2 * math.exp(log_x)
