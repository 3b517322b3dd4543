#include "numerics/ud.h"

#include "numerics/wide_internal.h"

static int32_t column_start(int32_t column) {
    return column * (column + 1) / 2;
}

/* How many elements of h there are before its trailing zeros. */
static int32_t reach_of(const float *h, int32_t n) {
    while (n > 0 && h[n - 1] == 0.0F) {
        n--;
    }
    return n;
}

/* Element j of U' h, where h is zero from `reach` on. Skipping its other zeros too saves time on
 * the board but costs time on the desktop. The sum is never a negative zero, so both get the same
 * bits. */
static float project(const float *column, int32_t j, const float *h, int32_t reach) {
    float sum = h[j] != 0.0F ? h[j] : 0.0F;
    for (int32_t i = 0; i < (j < reach ? j : reach); i++) {
        if (FSW_ON_DESKTOP || h[i] != 0.0F) {
            sum += column[i] * h[i];
        }
    }
    return sum;
}

void fsw_ud_set_diagonal(float *ud, int32_t n, const float *variances) {
    for (int32_t j = 0; j < n; j++) {
        for (int32_t i = 0; i < j; i++) {
            *ud++ = 0.0F;
        }
        *ud++ = variances[j];
    }
}

float fsw_ud_variance(const float *ud, int32_t n, const float *h) {
    const int32_t reach = reach_of(h, n);
    float variance = 0.0F;
    for (int32_t j = 0; j < n; j++) {
        const float *column = &ud[column_start(j)];
        const float projected = project(column, j, h, reach);
        variance += column[j] * projected * projected;
    }
    return variance;
}

void fsw_ud_multiply(const float *ud, int32_t n, const float *h, float *product) {
    for (int32_t j = 0; j < n; j++) {
        const float *column = &ud[column_start(j)];
        const float weighted = column[j] * project(column, j, h, n);
        for (int32_t i = 0; i < j; i++) {
            product[i] += column[i] * weighted;
        }
        product[j] = weighted;
    }
}

float fsw_ud_measure(float *ud, int32_t n, const float *h, float noise_variance, float *gain) {
    /* The projections come first, since none of them waits for another. */
    const int32_t reach = reach_of(h, n);
    for (int32_t j = 0; j < n; j++) {
        gain[j] = project(&ud[column_start(j)], j, h, reach);
    }
    float variance = noise_variance;
    float inverse = 1.0F / variance;
    for (int32_t j = 0; j < n; j++) {
        float *column = &ud[column_start(j)];
        const float projected = gain[j];
        const float weighted = column[j] * projected;
        const float correction = projected * inverse;
        const float before = variance;
        variance += weighted * projected;
        inverse = 1.0F / variance;
        column[j] *= before * inverse;
        for (int32_t i = 0; i < j; i++) {
            const float old = column[i];
            column[i] = old - gain[i] * correction;
            gain[i] += old * weighted;
        }
        gain[j] = weighted;
    }
    for (int32_t j = 0; j < n; j++) {
        gain[j] *= inverse;
    }
    return variance;
}

void fsw_ud_add(float *ud, int32_t n, float variance, float *direction) {
    for (int32_t j = n - 1; j >= 0 && variance > 0.0F; j--) {
        float *column = &ud[column_start(j)];
        const float along = direction[j];
        const float grown = column[j] + variance * along * along;
        if (along == 0.0F || !(grown > 0.0F)) {
            continue;
        }
        const float ratio = variance / grown;
        const float share = ratio * along;
        variance = ratio * column[j];
        column[j] = grown;
        for (int32_t i = 0; i < j; i++) {
            direction[i] -= along * column[i];
            column[i] += share * direction[i];
        }
    }
}

void fsw_ud_reset(float *ud, int32_t n, int32_t index, float variance) {
    float *column = &ud[column_start(index)];
    /* The earlier states keep the uncertainty that this column carried for them. */
    fsw_ud_add(ud, index, column[index], column);
    for (int32_t i = 0; i < index; i++) {
        column[i] = 0.0F;
    }
    for (int32_t j = index + 1; j < n; j++) {
        ud[column_start(j) + index] = 0.0F;
    }
    column[index] = variance;
}

#ifndef FSW_DESKTOP
/* Removes row j's part from the rows above it, and writes column j of the new factors. */
static void orthogonalise(float *rows, int32_t n, int32_t j, const float *weights, float *column) {
    const float *pivot = &rows[j * n];
    float weighted[FSW_UD_MAX_STATES];
    float diagonal = 0.0F;
    int32_t first = 0;
    while (first < n && pivot[first] == 0.0F) {
        first++;
    }
    for (int32_t k = first; k < n; k++) {
        weighted[k] = weights[k] * pivot[k];
        diagonal += weighted[k] * pivot[k];
    }
    column[j] = diagonal;
    for (int32_t i = 0; i < j; i++) {
        float *row = &rows[i * n];
        float overlap = 0.0F;
        for (int32_t k = first; k < n; k++) {
            overlap += row[k] * weighted[k];
        }
        column[i] = diagonal > 0.0F ? overlap / diagonal : 0.0F;
        for (int32_t k = first; k < n; k++) {
            row[k] -= column[i] * pivot[k];
        }
    }
}

void fsw_ud_transform(float *ud, int32_t n, float *transition) {
    float weights[FSW_UD_MAX_STATES];
    for (int32_t j = n - 1; j >= 0; j--) {
        const float *column = &ud[column_start(j)];
        weights[j] = column[j];
        for (int32_t i = 0; i < n; i++) {
            transition[i * n + j] = project(column, j, &transition[i * n], n);
        }
    }
    for (int32_t j = n - 1; j >= 0; j--) {
        orthogonalise(transition, n, j, weights, &ud[column_start(j)]);
    }
}
#else
/* The same arithmetic on eight rows at once. Element k of row i is in lane i % 8 of rows[i / 8][k].
 * What happens to the lanes from j on does no harm: those rows are finished. */
WIDE static void orthogonalise(fsw_lanes rows[][FSW_UD_MAX_STATES], int32_t n, int32_t j,
                               const float *weights, float *column) {
    float pivot[FSW_UD_MAX_STATES];
    float weighted[FSW_UD_MAX_STATES];
    float diagonal = 0.0F;
    int32_t first = 0;
    while (first < n && rows[j / FSW_LANES][first][j % FSW_LANES] == 0.0F) {
        first++;
    }
    for (int32_t k = first; k < n; k++) {
        pivot[k] = rows[j / FSW_LANES][k][j % FSW_LANES];
        weighted[k] = weights[k] * pivot[k];
        diagonal += weighted[k] * pivot[k];
    }
    column[j] = diagonal;
    for (int32_t i = 0; i < j; i += FSW_LANES) {
        fsw_lanes *row = rows[i / FSW_LANES];
        fsw_lanes share = {0.0F};
        if (diagonal > 0.0F) {
            for (int32_t k = first; k < n; k++) {
                share += row[k] * weighted[k];
            }
            share /= diagonal;
        }
        for (int32_t k = first; k < n; k++) {
            row[k] -= share * pivot[k];
        }
        for (int32_t lane = 0; lane < FSW_LANES && i + lane < j; lane++) {
            column[i + lane] = share[lane];
        }
    }
}

/* Up to eight rows of the transition, times U. */
WIDE static void project_rows(const float *ud, int32_t n, const float *transition, int32_t count,
                              fsw_lanes *rows) {
    for (int32_t k = 0; k < n; k++) {
        rows[k] = (fsw_lanes){0.0F};
        for (int32_t lane = 0; lane < FSW_LANES && lane < count; lane++) {
            rows[k][lane] = transition[lane * n + k];
        }
    }
    for (int32_t j = n - 1; j >= 0; j--) {
        fsw_lanes sum = rows[j] + 0.0F;
        for (int32_t i = 0; i < j; i++) {
            sum += ud[column_start(j) + i] * rows[i];
        }
        rows[j] = sum;
    }
}

// NOLINTNEXTLINE(readability-non-const-parameter): the other version writes to it.
void fsw_ud_transform(float *ud, int32_t n, float *transition) {
    fsw_lanes rows[(FSW_UD_MAX_STATES + FSW_LANES - 1) / FSW_LANES][FSW_UD_MAX_STATES];
    float weights[FSW_UD_MAX_STATES];
    for (int32_t i = 0; i < n; i += FSW_LANES) {
        project_rows(ud, n, &transition[i * n], n - i, rows[i / FSW_LANES]);
    }
    for (int32_t j = 0; j < n; j++) {
        weights[j] = ud[column_start(j) + j];
    }
    for (int32_t j = n - 1; j >= 0; j--) {
        orthogonalise(rows, n, j, weights, &ud[column_start(j)]);
    }
}
#endif
