#include "host/determination/smoother.h"

#include <stddef.h>
#include <string.h>

#include "numerics/cholesky.h"

enum { N = OD_STATES, D = OD_DYNAMIC };
typedef double matrix[N][N];

/* out = transition * transposed m, for the way into knot k. */
static void lead(const od_chain *chain, int64_t k, const double (*m)[N], matrix out) {
    const double *transition = &chain->transition[k * D * D];
    for (int j = 0; j < N; j++) {
        for (int i = 0; i < 6; i++) {
            double sum = 0.0;
            for (int l = 0; l < D; l++) {
                sum += transition[i * D + l] * m[j][l];
            }
            out[i][j] = sum;
        }
        for (int i = 6; i < N; i++) {
            const double kept =
                i < D ? transition[i * D + i] : chain->kept[k * OD_RECEIVER + i - D];
            out[i][j] = kept * m[j][i];
        }
    }
}

static void add_noise(const od_chain *chain, int64_t k, matrix covariance) {
    for (int i = 0; i < D; i++) {
        for (int j = 0; j < D; j++) {
            covariance[i][j] += chain->noise[(k * D + i) * D + j];
        }
    }
    for (int i = D; i < N; i++) {
        covariance[i][i] += chain->renewed[k * OD_RECEIVER + i - D];
    }
}

static void symmetrise(matrix m) {
    for (int i = 0; i < N; i++) {
        for (int j = 0; j < i; j++) {
            m[i][j] = m[j][i] = 0.5 * (m[i][j] + m[j][i]);
        }
    }
}

/* `cross` becomes the covariance of the state at knot k with the one before. */
static od_estimate predict(const od_chain *chain, int64_t k, const od_estimate *before,
                           matrix cross) {
    od_estimate next;
    for (int i = 0; i < D; i++) {
        next.mean[i] = chain->defect[k * D + i];
        for (int j = 0; j < D; j++) {
            next.mean[i] += chain->transition[(k * D + i) * D + j] * before->mean[j];
        }
    }
    for (int i = D; i < N; i++) {
        next.mean[i] = chain->kept[k * OD_RECEIVER + i - D] * before->mean[i];
    }
    lead(chain, k, before->covariance, cross);
    lead(chain, k, (const double (*)[N])cross, next.covariance);
    add_noise(chain, k, next.covariance);
    symmetrise(next.covariance);
    return next;
}

/* What a component of the measurement reads of a state. */
static double sensed(const double state[N], int component, double lead_s) {
    if (component >= 3) {
        return state[component];
    }
    return state[component] + lead_s * state[component + 3] + state[OD_WANDER + component] +
           (component == 0 ? state[OD_HEIGHT_BIAS] : 0.0);
}

static void update(od_estimate *estimate, int component, double lead_s, double *innovation,
                   double *variance) {
    double cross[N];
    for (int i = 0; i < N; i++) {
        cross[i] = sensed(estimate->covariance[i], component, lead_s);
    }
    *innovation -= sensed(estimate->mean, component, lead_s);
    *variance += sensed(cross, component, lead_s);
    const double weight = 1.0 / *variance;
    for (int i = 0; i < N; i++) {
        estimate->mean[i] += cross[i] * weight * *innovation;
        for (int j = 0; j < N; j++) {
            estimate->covariance[i][j] -= cross[i] * cross[j] * weight;
        }
    }
}

void od_filter(const od_chain *chain, double *innovations, double *variances,
               od_estimate *estimates) {
    od_estimate estimate = {.mean = {0.0}};
    for (int64_t k = 0; k < chain->count; k++) {
        matrix cross;
        estimate = predict(chain, k, &estimate, cross);
        for (int component = 0; component < 6; component++) {
            const int64_t at = 6 * k + component;
            innovations[at] = 0.0;
            variances[at] = 1.0;
            if (chain->variance[at] > 0.0) {
                innovations[at] = chain->residual[at];
                variances[at] = chain->variance[at];
                update(&estimate, component, chain->lead_s[k], &innovations[at], &variances[at]);
            }
        }
        if (estimates != NULL) {
            estimates[k] = estimate;
        }
    }
}

static double dot(const double a[N], const double b[N]) {
    double sum = 0.0;
    for (int i = 0; i < N; i++) {
        sum += a[i] * b[i];
    }
    return sum;
}

/* out += a m a', over the first `rows` rows of a. The matrix m is symmetric. */
static void add_sandwich(matrix a, int rows, matrix m, matrix out) {
    for (int i = 0; i < rows; i++) {
        double half[N];
        for (int j = 0; j < N; j++) {
            half[j] = dot(a[i], m[j]);
        }
        for (int j = 0; j < rows; j++) {
            out[i][j] += dot(half, a[j]);
        }
    }
}

static void weigh_jump(const double *factor, const od_estimate *predicted,
                       const od_estimate *smoothed, const double change[N], od_jump *jump) {
    matrix inverse = {{0.0}};
    matrix learned;
    matrix curvature = {{0.0}};
    for (int i = 0; i < N; i++) {
        for (int j = 0; j < N; j++) {
            learned[i][j] = predicted->covariance[i][j] - smoothed->covariance[i][j];
        }
    }
    for (int i = 0; i < 6; i++) {
        inverse[i][i] = 1.0;
        fsw_cholesky_solve(factor, N, inverse[i]);
        jump->slope[i] = dot(inverse[i], change);
    }
    add_sandwich(inverse, 6, learned, curvature);
    for (int i = 0; i < 6; i++) {
        memcpy(jump->curvature[i], curvature[i], sizeof jump->curvature[i]);
    }
}

/* The covariance is a sum of positive terms, since a difference loses all after a gap of days. */
static void smooth_covariance(const od_chain *chain, int64_t k, matrix gain,
                              const od_estimate *after, od_estimate *estimate) {
    const double *transition = &chain->transition[k * D * D];
    matrix unexplained;
    matrix later;
    matrix covariance = {{0.0}};
    for (int i = 0; i < N; i++) {
        for (int j = 0; j < N; j++) {
            double sum = j < D ? 0.0 : gain[i][j] * chain->kept[k * OD_RECEIVER + j - D];
            for (int l = 0; l < D && j < D; l++) {
                sum += gain[i][l] * transition[l * D + j];
            }
            unexplained[i][j] = (i == j ? 1.0 : 0.0) - sum;
        }
    }
    memcpy(later, after->covariance, sizeof later);
    add_noise(chain, k, later);
    add_sandwich(unexplained, N, estimate->covariance, covariance);
    add_sandwich(gain, N, later, covariance);
    symmetrise(covariance);
    memcpy(estimate->covariance, covariance, sizeof covariance);
}

fsw_status od_smooth(const od_chain *chain, od_estimate *estimates, od_jump *jumps) {
    memset(jumps, 0, sizeof *jumps);
    for (int64_t k = chain->count - 1; k > 0; k--) {
        od_estimate *estimate = &estimates[k - 1];
        matrix cross;
        matrix gain;
        double factor[N * (N + 1) / 2];
        double change[N];
        const od_estimate predicted = predict(chain, k, estimate, cross);
        for (int i = 0; i < N; i++) {
            memcpy(&factor[i * (i + 1) / 2], predicted.covariance[i],
                   (size_t)(i + 1) * sizeof(double));
            change[i] = estimates[k].mean[i] - predicted.mean[i];
        }
        if (fsw_cholesky_factor(factor, N) != FSW_OK) {
            return FSW_SINGULAR;
        }
        weigh_jump(factor, &predicted, &estimates[k], change, &jumps[k]);
        for (int i = 0; i < N; i++) {
            for (int j = 0; j < N; j++) {
                gain[i][j] = cross[j][i];
            }
            fsw_cholesky_solve(factor, N, gain[i]);
            estimate->mean[i] += dot(gain[i], change);
        }
        smooth_covariance(chain, k, gain, &estimates[k], estimate);
    }
    return FSW_OK;
}
