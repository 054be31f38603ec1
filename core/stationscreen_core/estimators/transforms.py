"""Detrending and scaling. Time runs along the last axis."""

from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from stationscreen_core.numerics.arrays import Floats


def normalize(values: Floats) -> Floats:
    """Mean 0 and variance 1."""
    centred = values - values.mean(axis=-1, keepdims=True)
    centred /= np.abs(centred).max(axis=-1, keepdims=True)  # so that squares cannot overflow
    return np.asarray(centred / centred.std(axis=-1, keepdims=True))


@lru_cache(maxsize=16)
def polynomial_basis(length: int, degree: int) -> Floats:
    """Orthonormal polynomials of degree 0 to `degree` in time, as rows."""
    legendre = np.polynomial.legendre.legvander(np.linspace(-1, 1, length), degree)
    return np.ascontiguousarray(np.linalg.qr(legendre)[0].T, dtype=np.float64)


def detrend(values: Floats, degree: int) -> Floats:
    """Residuals from a polynomial in time."""
    # The mean is taken out on its own, so that at degree 0 tied values stay exactly tied.
    centred = np.asarray(values - values.mean(axis=-1, keepdims=True))
    if degree > 0:
        basis = polynomial_basis(values.shape[-1], degree)[1:]
        centred -= centred @ basis.T @ basis
    return centred


def standardize_locally(values: Floats, half_window: int) -> Floats:
    """Lima and Neri's r / sqrt(V), with V the mean square over a centred window.

    The `half_window` points at each end have no full window, and are dropped.
    """
    scaled = values / np.abs(values).max()
    local = np.sqrt(sliding_window_view(scaled**2, 2 * half_window + 1).mean(axis=-1))
    inner = scaled[half_window:-half_window]
    return np.asarray(np.divide(inner, local, out=np.zeros_like(inner), where=local > 0))
