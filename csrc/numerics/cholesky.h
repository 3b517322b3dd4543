/* Symmetric positive-definite systems, such as the normal equations of least squares.
 * A matrix of order n is its lower triangle, row by row: n (n + 1) / 2 values, with element
 * (row, column) at row (row + 1) / 2 + column. */
#ifndef FSW_NUMERICS_CHOLESKY_H
#define FSW_NUMERICS_CHOLESKY_H

#include <stdint.h>

#include "numerics/status.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Adds one observation: matrix += weight row row', right_side += weight residual row. */
void fsw_normal_add(double *matrix, double *right_side, int32_t n, const double *row,
                    double residual, double weight);

/* Replaces the matrix by L, where L L' is the matrix. FSW_SINGULAR leaves it spoiled. */
fsw_status fsw_cholesky_factor(double *matrix, int32_t n);

/* Replaces the vector v by inverse(L) v. Returns its squared length, v' inverse(matrix) v: for
 * normal equations, the variance of the combination v of the unknowns. */
double fsw_cholesky_whiten(const double *factor, int32_t n, double *vector);

/* Replaces the right side by the solution. */
void fsw_cholesky_solve(const double *factor, int32_t n, double *vector);

#ifdef __cplusplus
}
#endif

#endif
