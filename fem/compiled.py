"""How the hot loops are compiled."""

import hashlib
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.codegen import get_host_cpu_features

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Reordered sums may use vector instructions; NaN and infinity must still propagate.
_OPTIONS = {"fastmath": {"reassoc", "contract", "nsz", "arcp"}, "error_model": "numpy"}

_FEATURES = numba.config.CPU_FEATURES
LANES = 8 if "+avx512f" in (get_host_cpu_features() if _FEATURES is None else _FEATURES) else 4
"""The side of a square tile, such that three fill the registers of AVX-512, of AVX2 or of ARM."""


def _cache_folder() -> str:
    """Numba misses a change in a callee's file, so each state of these files gets a folder."""
    package = Path(__file__).parent
    sources = [*package.glob("sparse/*.py"), *(package / name for name in _COMPILED_FILES)]
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sorted(sources)))
    root = os.environ.get("NUMBA_CACHE_DIR") or package / "__pycache__"
    return str(Path(root, f"{digest.hexdigest()[:12]}-{LANES}"))


_COMPILED_FILES = ("compiled.py", "mechanics/kernel.py", "mechanics/material.py")
_CACHE_FOLDER = _cache_folder()


def compiled(function: _Function) -> _Function:
    """Compile on first use, and keep the machine code on disk."""
    usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, _CACHE_FOLDER
    try:
        return cast(_Function, numba.njit(cache=True, **_OPTIONS)(function))
    finally:
        numba.config.CACHE_DIR = usual


def inlined(function: _Function) -> _Function:
    """Compile into each caller."""
    return cast(_Function, numba.njit(forceinline=True, **_OPTIONS)(function))
