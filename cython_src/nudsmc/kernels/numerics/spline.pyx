"""Piecewise cubics through the rows of a table."""

import numpy as np

cimport cython


@cython.final
cdef class Spline:
    """Through y[knot] or y[knot, column] at rising x, and constant beyond the ends.

    Without `slopes` it is the not-a-knot spline, which needs four knots.
    """

    cdef const double[::1] x
    cdef const double[:, ::1] y, slopes
    cdef tuple shape

    def __init__(self, x, y, slopes=None):
        self.shape = np.shape(y)[1:]
        self.x, self.y = np.array(x, float), np.array(y, float, order="C").reshape(len(x), -1)
        if len(x) < (4 if slopes is None else 2) or not np.all(np.diff(x) > 0):
            raise ValueError("a spline needs four knots, in rising order")
        if slopes is None:
            self.slopes = not_a_knot(np.diff(self.x), np.diff(self.y, axis=0) / np.diff(self.x)[:, None])
        else:
            self.slopes = np.array(slopes, float, order="C").reshape(len(x), self.y.shape[1])

    cdef Py_ssize_t weigh(self, double x, double* weights) noexcept nogil:
        """The knot below x, and the weights of its value and slope and of the next knot's."""
        cdef Py_ssize_t knot = 0, size = self.x.shape[0] - 1, half
        cdef double step, t
        while size > 1:
            half = size >> 1
            knot += half * (self.x[knot + half] <= x)
            size -= half
        step = self.x[knot + 1] - self.x[knot]
        t = (x - self.x[knot]) / step
        t = 0 if t < 0 else 1 if t > 1 else t
        weights[2] = t * t * (3 - 2 * t)
        weights[0], weights[1], weights[3] = 1 - weights[2], step * t * (1 - t) * (1 - t), step * t * t * (t - 1)
        return knot

    cdef inline double value(self, Py_ssize_t knot, Py_ssize_t column, const double* w) noexcept nogil:
        return (w[0] * self.y[knot, column] + w[2] * self.y[knot + 1, column]
                + (w[1] * self.slopes[knot, column] + w[3] * self.slopes[knot + 1, column]))

    def at(self, double x):
        """The columns at one point, as a list."""
        cdef double weights[4]
        cdef Py_ssize_t knot = self.weigh(x, weights), column
        return [self.value(knot, column, weights) for column in range(self.y.shape[1])]

    def __call__(self, x):
        cdef const double[::1] points = np.ascontiguousarray(x, float).ravel()
        cdef double[:, ::1] out = np.empty((points.shape[0], self.y.shape[1]))
        cdef double weights[4]
        cdef Py_ssize_t i, knot, column
        for i in range(points.shape[0]):
            knot = self.weigh(points[i], weights)
            for column in range(self.y.shape[1]):
                out[i, column] = self.value(knot, column, weights)
        return np.reshape(out, np.shape(x) + self.shape)


cdef not_a_knot(const double[::1] h, const double[:, :] chords):
    """The slopes that make the second derivative continuous, and the third at the two knots beside the ends."""
    cdef Py_ssize_t n = h.shape[0], i, column
    cdef double[:, ::1] s = np.empty((n + 1, chords.shape[1]))
    cdef double[::1] upper = np.empty(n + 1)
    cdef double first = h[0] + h[1], last = h[n - 1] + h[n - 2], pivot
    upper[0] = first / h[1]
    for column in range(s.shape[1]):
        s[0, column] = ((h[0] + 2 * first) * h[1] * chords[0, column] + h[0] * h[0] * chords[1, column]) / first / h[1]
    for i in range(1, n):
        pivot = 2 * (h[i - 1] + h[i]) - h[i] * upper[i - 1]
        upper[i] = h[i - 1] / pivot
        for column in range(s.shape[1]):
            s[i, column] = (3 * (h[i] * chords[i - 1, column] + h[i - 1] * chords[i, column])
                            - h[i] * s[i - 1, column]) / pivot
    for column in range(s.shape[1]):
        s[n, column] = (((h[n - 1] + 2 * last) * h[n - 2] * chords[n - 1, column]
                         + h[n - 1] * h[n - 1] * chords[n - 2, column]) / last - last * s[n - 1, column])
        s[n, column] /= h[n - 2] - last * upper[n - 1]
        for i in range(n - 1, -1, -1):
            s[i, column] -= upper[i] * s[i + 1, column]
    return s
