"""Sparse LU for matrices that have a few full rows and columns, such as borders."""

from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

from ..base import TINY

FULL = 200  # A row or column with more entries is eliminated last.
DIAGONAL = {"diag_pivot_thresh": 0.01, "options": {"SymmetricMode": True}, "panel_size": 4}


class SparseFactor:
    """Rows are scaled by their sums, which also keeps a full row from being an early pivot."""

    def __init__(self, matrix: Any) -> None:
        rows = sparse.csr_array(matrix, copy=True)
        self._weights = 1.0 / (abs(rows).sum(axis=1) + TINY)
        rows.data *= np.repeat(self._weights, np.diff(rows.indptr))
        pattern = (index.astype(np.int32).tobytes() for index in (rows.indices, rows.indptr))
        self._order, self._lu = _ordering(*pattern), None
        if np.isfinite(rows.data).all():
            with suppress(RuntimeError):  # Exactly singular.
                ordered = rows[self._order].tocsc()[:, self._order]
                self._lu = linalg.splu(ordered, "NATURAL", **DIAGONAL)

    def solve(self, rhs: Any) -> Any:
        if self._lu is None:
            return rhs * np.nan
        ordered = self._lu.solve((rhs * self._weights)[self._order])
        x = np.empty_like(ordered)
        x[self._order] = ordered
        return x


@lru_cache(maxsize=8)
def _ordering(indices: bytes, starts: bytes) -> Any:
    """Minimum degree, which is slow and poor unless the full rows and columns are set aside."""
    columns, pointers = np.frombuffer(indices, np.int32), np.frombuffer(starts, np.int32)
    size = pointers.size - 1
    pattern = sparse.csr_array((np.ones(columns.size), columns, pointers), (size, size))
    full = np.maximum(pattern.sum(axis=0), pattern.sum(axis=1)) > FULL
    thin = np.flatnonzero(~full)
    if not thin.size:
        return np.arange(size)
    dominant = pattern[thin][:, thin] + 2 * FULL * sparse.eye_array(thin.size)
    places = linalg.splu(dominant.tocsc(), "MMD_AT_PLUS_A", **DIAGONAL).perm_c
    return np.concatenate([thin[np.argsort(places)], np.flatnonzero(full)])
