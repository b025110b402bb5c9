"""Small matrices within kernels, where NumPy's linear algebra is slow to compile and to call."""

from pedsafe_ros.compiled import kernel
from pedsafe_ros.geometry import Array


@kernel
def invert(matrix: Array) -> float:
    """A positive definite matrix, in place, by Gauss-Jordan. Returns its determinant."""
    size, determinant = len(matrix), 1.0
    for k in range(size):
        pivot, matrix[k, k] = matrix[k, k], 1.0
        determinant *= pivot
        for b in range(size):
            matrix[k, b] /= pivot
        for a in range(size):
            if a != k:
                share, matrix[a, k] = matrix[a, k], 0.0
                for b in range(size):
                    matrix[a, b] -= share * matrix[k, b]
    return determinant


@kernel
def bilinear(left: Array, matrix: Array, right: Array) -> float:
    """left @ matrix @ right."""
    total = 0.0
    for a in range(len(left)):
        for b in range(len(right)):
            total += left[a] * matrix[a, b] * right[b]
    return total
