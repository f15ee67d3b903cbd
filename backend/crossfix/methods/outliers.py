"""Finding outliers by medians and quartiles, which the outliers themselves cannot move."""

import numpy as np
import polars as pl

from crossfix.arrays import Bools, Floats, Vectors

_QUARTILES_TO_SD = 1 / 1.349
_SHORT_SPAN = 31
_LEAST_SAMPLES = 10


def steady_outliers(vectors_m: Vectors, limit_sd: float, least_sd_m: float) -> Bools:
    """Vectors whose east or north part lies more than `limit_sd` robust standard deviations from its median.

    `least_sd_m` keeps rounded positions, most of which may be equal, from making the rest outliers.
    """
    outliers = np.zeros(len(vectors_m), dtype=bool)
    if len(vectors_m) >= _LEAST_SAMPLES:
        for values_m in (vectors_m.real, vectors_m.imag):
            deviations_m = np.abs(values_m - np.median(values_m))
            outliers |= deviations_m > limit_sd * max(1.4826 * np.median(deviations_m), least_sd_m)
    return outliers


def running_outliers(values_m: Floats, span: int, limit_sd: float, least_sd_m: float) -> Bools:
    """The same about a running median, for a value that really changes (Hampel's filter).

    The scale is the running quartile range, or the record's usual one if that is larger, so a fast real
    change widens its own limit. A short span finds spikes on a slope; `span` finds bursts up to a
    quarter of its length.
    """
    outliers = np.zeros(len(values_m), dtype=bool)
    if len(values_m) < _LEAST_SAMPLES:
        return outliers
    for length in (max(min(span, 2 * len(values_m)), _SHORT_SPAN), _SHORT_SPAN):
        stride = max(1, length // 100)  # a hundred samples fix the quartiles well enough
        sampled = pl.Series(values_m[::stride])
        size = length // stride | 1
        lower, median, upper = (
            np.interp(
                np.arange(len(values_m)) / stride,
                np.arange(len(sampled)),
                sampled.rolling_quantile(share, "linear", size, min_samples=1, center=True).to_numpy(),
            )
            for share in (0.25, 0.5, 0.75)
        )
        sd_m = (upper - lower) * _QUARTILES_TO_SD
        outliers |= np.abs(values_m - median) > limit_sd * np.maximum(sd_m, max(np.median(sd_m), least_sd_m))
    return outliers
