"""An implicit stepper for a small, stiff reaction network."""

import numpy as np

from libc.math cimport fabs

cdef enum:
    MOST = 8  # nuclides; the index MOST marks an empty place in a reaction


cdef void linearize(const int[:, ::1] reactants, const double[:, ::1] change, const double* rates, double* y,
                    double step, double* residual, double* matrix) noexcept nogil:
    """Add step * dY/dt to `residual`, and take step * Jacobian from `matrix`."""
    cdef Py_ssize_t r
    cdef int i, a, b, c
    cdef double k, amount
    for r in range(reactants.shape[0]):
        k = step * rates[r]
        if k == 0:
            continue
        a, b, c = reactants[r, 0], reactants[r, 1], reactants[r, 2]
        for i in range(MOST):
            if change[r, i] != 0:
                amount = k * change[r, i]
                residual[i] += amount * y[a] * y[b] * y[c]
                matrix[9 * i + a] -= amount * y[b] * y[c]
                matrix[9 * i + b] -= amount * y[a] * y[c]
                matrix[9 * i + c] -= amount * y[a] * y[b]


cdef void solve(double* matrix, double* x) noexcept nogil:
    """Gaussian elimination with partial pivoting, in place. Rows have one spare column."""
    cdef int i, j, k, best
    cdef double factor
    for k in range(MOST):
        best = k
        for i in range(k + 1, MOST):
            if fabs(matrix[9 * i + k]) > fabs(matrix[9 * best + k]):
                best = i
        if best != k:
            x[k], x[best] = x[best], x[k]
            for j in range(k, MOST):
                matrix[9 * k + j], matrix[9 * best + j] = matrix[9 * best + j], matrix[9 * k + j]
        for i in range(k + 1, MOST):
            factor = matrix[9 * i + k] / matrix[9 * k + k]
            x[i] -= factor * x[k]
            for j in range(k + 1, MOST):
                matrix[9 * i + j] -= factor * matrix[9 * k + j]
    for k in range(MOST - 1, -1, -1):
        for j in range(k + 1, MOST):
            x[k] -= matrix[9 * k + j] * x[j]
        x[k] /= matrix[9 * k + k]


def integrate(const double[::1] x, const double[:, ::1] rates, const int[:, ::1] reactants,
              const double[:, ::1] change, const double[::1] start):
    """Second-order BDF through the points x. Returns the eight abundances at each, or raises ArithmeticError.

    Reaction r runs at rates[point, r] times the abundances of its three reactants, and adds change[r].
    """
    cdef double[:, ::1] out = np.empty((x.shape[0], MOST))
    cdef double y[MOST + 1]
    cdef double past[MOST]
    cdef double residual[MOST]
    cdef double matrix[9 * MOST]
    cdef double ratio, step, trend
    cdef Py_ssize_t n
    cdef int i, _
    cdef bint converged = True
    out[0, :] = start
    y[MOST] = 1
    with nogil:
        for n in range(1, x.shape[0]):
            ratio = (x[n] - x[n - 1]) / (x[n - 1] - x[n - 2]) if n > 2 else 0  # backward Euler to start
            step = (x[n] - x[n - 1]) * (1 + ratio) / (1 + 2 * ratio)
            for i in range(MOST):
                trend = ratio * (out[n - 1, i] - out[max(n - 2, 0), i])
                past[i] = out[n - 1, i] + trend * ratio / (1 + 2 * ratio)
                y[i] = max(out[n - 1, i] + trend, 0.0)
            for _ in range(60):
                for i in range(9 * MOST):
                    matrix[i] = i % 10 == 0
                for i in range(MOST):
                    residual[i] = past[i] - y[i]
                linearize(reactants, change, &rates[n, 0], y, step, residual, matrix)
                solve(matrix, residual)
                converged = True
                for i in range(MOST):  # Newton's next correction would be the square of this one
                    y[i] += residual[i]
                    converged &= fabs(residual[i]) <= 1e-4 * fabs(y[i]) + 1e-20
                if converged:
                    break
            if not converged:
                break
            for i in range(MOST):
                out[n, i] = y[i]
    if not converged:
        raise ArithmeticError(f"no convergence at point {n} of {x.shape[0]}")
    return np.asarray(out)
