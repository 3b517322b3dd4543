#include "host/determination/smoother.h"

#include <stddef.h>
#include <string.h>

#include "numerics/cholesky.h"

/* Matrices are packed, with `n` columns. An estimate is its mean and then its covariance. */
enum { D = OD_DYNAMIC, MOST = OD_MOST_STATES };
typedef double matrix[MOST * MOST];
typedef double estimate[MOST + MOST * MOST];

static size_t estimate_bytes(int n) {
    return (size_t)(n + n * n) * sizeof(double);
}

/* out = transition * transposed m, for the way into knot k. */
static inline void lead(const od_chain *chain, int n, int64_t k, const double *m, double *out) {
    const double *transition = &chain->transition[k * D * D];
    for (int j = 0; j < n; j++) {
        for (int i = 0; i < 6; i++) {
            double sum = 0.0;
            for (int l = 0; l < D; l++) {
                sum += transition[i * D + l] * m[j * n + l];
            }
            out[i * n + j] = sum;
        }
        for (int i = 6; i < n; i++) {
            const double kept = i < D ? transition[i * D + i] : chain->kept[k * (n - D) + i - D];
            out[i * n + j] = kept * m[j * n + i];
        }
    }
}

static void add_noise(const od_chain *chain, int n, int64_t k, double *covariance) {
    for (int i = 0; i < D; i++) {
        for (int j = 0; j < D; j++) {
            covariance[i * n + j] += chain->noise[(k * D + i) * D + j];
        }
    }
    for (int i = D; i < n; i++) {
        covariance[i * n + i] += chain->renewed[k * (n - D) + i - D];
    }
}

static void symmetrise(int n, double *m) {
    for (int i = 0; i < n; i++) {
        for (int j = 0; j < i; j++) {
            m[i * n + j] = m[j * n + i] = 0.5 * (m[i * n + j] + m[j * n + i]);
        }
    }
}

/* `cross` becomes the covariance of the state at knot k with the one before. `next` may be
 * `before`. */
static inline void predict(const od_chain *chain, int n, int64_t k, const double *before,
                           double *cross, double *next) {
    double mean[D];
    for (int i = 0; i < D; i++) {
        mean[i] = chain->defect[k * D + i];
        for (int j = 0; j < D; j++) {
            mean[i] += chain->transition[(k * D + i) * D + j] * before[j];
        }
    }
    for (int i = 0; i < n; i++) {
        next[i] = i < D ? mean[i] : chain->kept[k * (n - D) + i - D] * before[i];
    }
    lead(chain, n, k, &before[n], cross);
    lead(chain, n, k, cross, &next[n]);
    add_noise(chain, n, k, &next[n]);
    symmetrise(n, &next[n]);
}

/* `cross` is the covariance of the state with the measurement. */
static inline void correct(int n, const double *restrict cross, double innovation, double variance,
                           double *restrict state) {
    const double weight = 1.0 / variance;
    for (int i = 0; i < n; i++) {
        state[i] += cross[i] * weight * innovation;
        for (int j = 0; j < n; j++) {
            state[n + i * n + j] -= cross[i] * cross[j] * weight;
        }
    }
}

/* What a component of a fix reads of a state. */
static double sensed(const double *state, int component, double lead_s) {
    if (component >= 3) {
        return state[component];
    }
    return state[component] + lead_s * state[component + 3] + state[OD_WANDER + component] +
           (component == 0 ? state[OD_HEIGHT_BIAS] : 0.0);
}

void od_filter(const od_chain *chain, const od_fixes *fixes, double *innovations, double *variances,
               double *estimates) {
    enum { N = OD_STATES };
    double state[N + N * N] = {0.0};
    double cross[N * N];
    for (int64_t k = 0; k < chain->count; k++) {
        const double lead_s = fixes->lead_s[k];
        predict(chain, N, k, state, cross, state);
        for (int component = 0; component < 6; component++) {
            const int64_t at = 6 * k + component;
            innovations[at] = 0.0;
            variances[at] = 1.0;
            if (fixes->variance[at] > 0.0) {
                for (int i = 0; i < N; i++) {
                    cross[i] = sensed(&state[N + i * N], component, lead_s);
                }
                innovations[at] = fixes->residual[at] - sensed(state, component, lead_s);
                variances[at] = fixes->variance[at] + sensed(cross, component, lead_s);
                correct(N, cross, innovations[at], variances[at], state);
            }
        }
        if (estimates != NULL) {
            memcpy(&estimates[k * (N + N * N)], state, sizeof state);
        }
    }
}

static double dot(int n, const double *a, const double *b) {
    double sum = 0.0;
    for (int i = 0; i < n; i++) {
        sum += a[i] * b[i];
    }
    return sum;
}

/* out = m a, for a symmetric m. Most of `a` may be zero. */
static void product(int n, const double *restrict m, const double *a, double *restrict out) {
    memset(out, 0, (size_t)n * sizeof *out);
    for (int j = 0; j < n; j++) {
        for (int i = 0; i < n && a[j] != 0.0; i++) {
            out[i] += a[j] * m[j * n + i];
        }
    }
}

void od_filter_scalars(const od_chain *chain, const od_scalars *scalars, double *innovations,
                       double *variances, double *estimates) {
    const int n = chain->states;
    estimate state = {0.0};
    matrix cross;
    for (int64_t k = 0, at = 0; k < chain->count; k++) {
        predict(chain, n, k, state, cross, state);
        for (; at < scalars->count && scalars->knot[at] == k; at++) {
            const double *sensing = &scalars->sensing[at * n];
            product(n, &state[n], sensing, cross);
            innovations[at] = scalars->residual[at] - dot(n, sensing, state);
            variances[at] = scalars->variance[at] + dot(n, sensing, cross);
            correct(n, cross, innovations[at], variances[at], state);
        }
        if (estimates != NULL) {
            memcpy(&estimates[k * (n + n * n)], state, estimate_bytes(n));
        }
    }
}

/* out += a m a', over the first `rows` rows of a. The matrix m is symmetric. */
static void add_sandwich(int n, const double *a, int rows, const double *m, double *out) {
    for (int i = 0; i < rows; i++) {
        double half[MOST];
        product(n, m, &a[i * n], half);
        for (int j = 0; j < rows; j++) {
            out[i * rows + j] += dot(n, half, &a[j * n]);
        }
    }
}

static void weigh_jump(int n, const double *factor, const double *predicted, const double *smoothed,
                       const double *change, od_jump *jump) {
    double inverse[6 * MOST] = {0.0};
    double curvature[6 * 6] = {0.0};
    matrix learned;
    for (int i = 0; i < n * n; i++) {
        learned[i] = predicted[n + i] - smoothed[n + i];
    }
    for (size_t i = 0; i < 6; i++) {
        double *row = &inverse[i * (size_t)n];
        row[i] = 1.0;
        fsw_cholesky_solve(factor, n, row);
        jump->slope[i] = dot(n, row, change);
    }
    add_sandwich(n, inverse, 6, learned, curvature);
    memcpy(jump->curvature, curvature, sizeof curvature);
}

/* The covariance is a sum of positive terms, since a difference loses all after a gap of days. */
static void smooth_covariance(const od_chain *chain, int64_t k, const double *gain,
                              const double *after, double *state) {
    const int n = chain->states;
    const size_t bytes = (size_t)(n * n) * sizeof(double);
    const double *transition = &chain->transition[k * D * D];
    matrix unexplained;
    matrix later;
    matrix covariance;
    for (int i = 0; i < n; i++) {
        for (int j = 0; j < n; j++) {
            double sum = j < D ? 0.0 : gain[i * n + j] * chain->kept[k * (n - D) + j - D];
            for (int l = 0; l < D && j < D; l++) {
                sum += gain[i * n + l] * transition[l * D + j];
            }
            unexplained[i * n + j] = (i == j ? 1.0 : 0.0) - sum;
        }
    }
    memcpy(later, &after[n], bytes);
    add_noise(chain, n, k, later);
    memset(covariance, 0, bytes);
    add_sandwich(n, unexplained, n, &state[n], covariance);
    add_sandwich(n, gain, n, later, covariance);
    symmetrise(n, covariance);
    memcpy(&state[n], covariance, bytes);
}

fsw_status od_smooth(const od_chain *chain, double *estimates, od_jump *jumps) {
    const int n = chain->states;
    if (n < D || n > MOST) {
        return FSW_BAD_INPUT;
    }
    memset(jumps, 0, sizeof *jumps);
    for (int64_t k = chain->count - 1; k > 0; k--) {
        double *state = &estimates[(k - 1) * (n + n * n)];
        const double *after = &state[n + n * n];
        estimate predicted;
        matrix cross;
        matrix gain;
        double factor[MOST * (MOST + 1) / 2];
        double change[MOST];
        predict(chain, n, k, state, cross, predicted);
        for (int i = 0; i < n; i++) {
            memcpy(&factor[i * (i + 1) / 2], &predicted[n + i * n],
                   (size_t)(i + 1) * sizeof(double));
            change[i] = after[i] - predicted[i];
        }
        if (fsw_cholesky_factor(factor, n) != FSW_OK) {
            return FSW_SINGULAR;
        }
        weigh_jump(n, factor, predicted, after, change, &jumps[k]);
        for (int i = 0; i < n; i++) {
            for (int j = 0; j < n; j++) {
                gain[i * n + j] = cross[j * n + i];
            }
            fsw_cholesky_solve(factor, n, &gain[i * n]);
            state[i] += dot(n, &gain[i * n], change);
        }
        smooth_covariance(chain, k, gain, after, state);
    }
    return FSW_OK;
}
