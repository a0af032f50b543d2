"""The matrix-valued neutrino-neutrino collision term (Froustey, Pitrou and Volpe 2020), for real density matrices.

It is the generalization of collision_sums.diagonal_sums, on the same reactions.
"""

import numpy as np


cdef inline void product(const double* a, const double* b, double* out) noexcept nogil:
    cdef int i, j
    for i in range(3):
        for j in range(3):
            out[3 * i + j] = a[3 * i] * b[j] + a[3 * i + 1] * b[3 + j] + a[3 * i + 2] * b[6 + j]


cdef inline double trace(const double* a) noexcept nogil:
    return a[0] + a[4] + a[8]


cdef inline void transpose(const double* a, double* out) noexcept nogil:
    cdef int i, j
    for i in range(3):
        for j in range(3):
            out[3 * i + j] = a[3 * j + i]


cdef inline void add_product(double factor, const double* left, const double* right, double* total) noexcept nogil:
    cdef double out[9]
    cdef int i
    product(left, right, out)
    for i in range(9):
        total[i] += factor * out[i]


cdef inline void cycle(double factor, const double* pq, const double* rs, const double* qr, const double* sp,
                       double* p, double* q, double* r, double* s) noexcept nogil:
    """The four legs of Tr(PQRS): each gets the product that starts with it. Transposes are added later."""
    add_product(factor, pq, rs, p)
    add_product(factor, qr, sp, q)
    add_product(factor, rs, pq, r)
    add_product(factor, sp, qr, s)


cdef inline void pairing(double factor, const double* pq, const double* rs, double* p, double* q, double* r,
                         double* s) noexcept nogil:
    """The four legs of Tr(PQ) Tr(RS)."""
    cdef double first = factor * trace(rs), second = factor * trace(pq)
    cdef int i
    for i in range(9):
        p[i] += first * pq[i]
        q[i] += first * pq[i]
        r[i] += second * rs[i]
        s[i] += second * rs[i]


cdef void one_direction(double sign, const double* kernel, const double* a, const double* b, const double* c,
                        const double* d, double* out) noexcept nogil:
    """Add sign times the rate matrix of each leg to out[9 * leg]; a, b, c, d are occupations or vacancies."""
    cdef double ab[9]
    cdef double ac[9]
    cdef double ad[9]
    cdef double bc[9]
    cdef double bd[9]
    cdef double cd[9]
    cdef double ca[9]
    cdef double cb[9]
    cdef double da[9]
    cdef double dc[9]
    cdef double s = sign * kernel[0], u = sign * kernel[1], t = sign * kernel[2]
    product(a, b, ab)
    product(a, c, ac)
    product(a, d, ad)
    product(b, c, bc)
    product(b, d, bd)
    product(c, d, cd)
    transpose(ac, ca)
    transpose(bc, cb)
    transpose(ad, da)
    transpose(cd, dc)
    pairing(s + u, ac, bd, out, out + 18, out + 9, out + 27)
    pairing(s + t, ad, bc, out, out + 27, out + 9, out + 18)
    pairing(u + t, ab, cd, out, out + 9, out + 18, out + 27)
    cycle(2 * s, ac, bd, cb, da, out, out + 18, out + 9, out + 27)
    cycle(2 * u, ab, dc, bd, ca, out, out + 9, out + 27, out + 18)
    cycle(2 * t, ab, cd, bc, da, out, out + 9, out + 18, out + 27)


def matrix_sums(const int[:, ::1] legs, const double[:, ::1] kernels, const double[::1] upper_share,
                const double[::1] upper_read, const double[:, ::1] rho):
    """The net flux into each node, for density matrices rho[node, 9]. Only its symmetric part has meaning."""
    cdef double[:, ::1] flux = np.zeros((rho.shape[0], 9))
    cdef double p[4][9]
    cdef double h[4][9]
    cdef double out[36]
    cdef double share
    cdef int x, leg, node
    cdef Py_ssize_t n
    with nogil:
        for n in range(legs.shape[0]):
            node = legs[n, 3]
            for x in range(9):
                for leg in range(3):
                    p[leg][x] = rho[legs[n, leg], x]
                p[3][x] = rho[node, x] + upper_read[n] * (rho[node + 1, x] - rho[node, x])
                for leg in range(4):
                    h[leg][x] = (x % 4 == 0) - p[leg][x]
                    out[9 * leg + x] = 0
            one_direction(1, &kernels[n, 0], p[0], p[1], h[2], h[3], out)
            one_direction(-1, &kernels[n, 0], h[0], h[1], p[2], p[3], out)
            share = upper_share[n]
            for x in range(9):
                flux[legs[n, 0], x] -= out[x]
                flux[legs[n, 1], x] -= out[9 + x]
                flux[legs[n, 2], x] += out[18 + x]
                flux[node, x] += (1 - share) * out[27 + x]
                flux[node + 1, x] += share * out[27 + x]
    return np.asarray(flux)
