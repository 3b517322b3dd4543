#include "numerics/cholesky.h"

#include "numerics/elementary.h"

/* A pivot that has lost this much of its diagonal element is rounding error. */
static const double SMALLEST_PIVOT_RATIO = 1e-14;

static int32_t row_start(int32_t row) {
    return row * (row + 1) / 2;
}

void fsw_normal_add(double *matrix, double *right_side, int32_t n, const double *row,
                    double residual, double weight) {
    for (int32_t i = 0; i < n; i++) {
        const double weighted = weight * row[i];
        right_side[i] += weighted * residual;
        for (int32_t j = 0; j <= i; j++) {
            *matrix++ += weighted * row[j];
        }
    }
}

fsw_status fsw_cholesky_factor(double *matrix, int32_t n) {
    for (int32_t i = 0; i < n; i++) {
        double *row = &matrix[row_start(i)];
        const double pivot = row[i] - fsw_cholesky_whiten(matrix, i, row);
        if (!(pivot > SMALLEST_PIVOT_RATIO * row[i]) || !fsw_is_finite(pivot)) {
            return FSW_SINGULAR;
        }
        row[i] = fsw_sqrt(pivot);
    }
    return FSW_OK;
}

double fsw_cholesky_whiten(const double *factor, int32_t n, double *vector) {
    double squared_length = 0.0;
    for (int32_t i = 0; i < n; i++) {
        double rest = vector[i];
        for (int32_t j = 0; j < i; j++) {
            rest -= *factor++ * vector[j];
        }
        vector[i] = rest / *factor++;
        squared_length += vector[i] * vector[i];
    }
    return squared_length;
}

void fsw_cholesky_solve(const double *factor, int32_t n, double *vector) {
    (void)fsw_cholesky_whiten(factor, n, vector);
    for (int32_t i = n - 1; i >= 0; i--) {
        const double *row = &factor[row_start(i)];
        vector[i] /= row[i];
        for (int32_t j = 0; j < i; j++) {
            vector[j] -= row[j] * vector[i];
        }
    }
}
