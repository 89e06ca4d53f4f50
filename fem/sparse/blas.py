"""SciPy's BLAS and LAPACK on column-major blocks of a larger array, from compiled code."""

from typing import Any

import numpy as np
from llvmlite import binding
from numba import types
from numba.extending import get_cython_function_address

from fem.compiled import compiled
from pipemodel.arrays import Floats

_LOWER, _RIGHT, _TRANSPOSED, _PLAIN = map(ord, "LRTN")


def _routine(library: str, name: str, arguments: int) -> Any:
    # A named symbol, unlike a ctypes pointer, lets Numba cache its callers.
    symbol = f"pipebias_{name}"
    binding.add_symbol(symbol, get_cython_function_address(f"scipy.linalg.cython_{library}", name))
    return types.ExternalFunction(symbol, types.void(*[types.intp] * arguments))


_dpotrf = _routine("lapack", "dpotrf", 5)
_dtrsm = _routine("blas", "dtrsm", 11)
_dsyrk = _routine("blas", "dsyrk", 10)


@compiled
def _at(array: Any, index: int) -> int:
    return int(np.intp(array.ctypes.data) + index * array.itemsize)


@compiled
def new_arguments() -> tuple[Any, Any, Any]:
    """Memory for the letters, sizes and scalars that Fortran takes by address.

    The caller owns it, because Numba frees an array as soon as only its address is in use.
    """
    letters = np.array([_LOWER, _RIGHT, _TRANSPOSED, _PLAIN], dtype=np.uint8)
    return letters, np.zeros(3, dtype=np.int32), np.ones(2)


@compiled
def cholesky(arguments: Any, block: Floats, size: int, stride: int) -> bool:
    """Overwrite the lower triangle with L; false if the block is not positive definite."""
    letters, sizes, _ = arguments
    sizes[0], sizes[1] = size, stride
    _dpotrf(_at(letters, 0), _at(sizes, 0), _at(block, 0), _at(sizes, 1), _at(sizes, 2))
    return bool(sizes[2] == 0)


@compiled
def divide_by_transpose(
    arguments: Any, block: Floats, rows: int, columns: int, lower: Floats, stride: int
) -> None:
    """block <- block L^-T."""
    letters, sizes, scalars = arguments
    sizes[0], sizes[1], sizes[2] = rows, columns, stride
    _dtrsm(
        _at(letters, 1), _at(letters, 0), _at(letters, 2), _at(letters, 3),
        _at(sizes, 0), _at(sizes, 1), _at(scalars, 0),
        _at(lower, 0), _at(sizes, 2), _at(block, 0), _at(sizes, 2),
    )  # fmt: skip


@compiled
def add_outer_products(
    arguments: Any,
    target: Floats,
    rows: int,
    scale: float,
    block: Floats,
    columns: int,
    stride: int,
) -> None:
    """The lower triangle of the square `target` += scale x block block^T."""
    letters, sizes, scalars = arguments
    sizes[0], sizes[1], sizes[2] = rows, columns, stride
    scalars[1] = scale
    _dsyrk(
        _at(letters, 0), _at(letters, 3), _at(sizes, 0), _at(sizes, 1), _at(scalars, 1),
        _at(block, 0), _at(sizes, 2), _at(scalars, 0), _at(target, 0), _at(sizes, 0),
    )  # fmt: skip
