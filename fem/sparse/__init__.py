"""A multifrontal factorization of element matrices that also counts negative eigenvalues.

No portable library does both quickly: SuperLU and banded LU are several times slower and give
no inertia, and PARDISO exists only for x86.
"""
