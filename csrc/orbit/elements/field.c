/* The periodic terms of the gravity field beyond J2, to first order.
 *
 * Along a fixed ellipse the force of order m is a Fourier series in the mean latitude, and the
 * Earth's turning gives harmonic k the frequency k - m * turning, in cycles an orbit. Integrating
 * Gauss's equations divides each harmonic by its frequency. This is Kaula's solution, with samples
 * round the orbit in place of his inclination and eccentricity functions. Lengths are in units of
 * a, and time in radians of the orbit. */
#include "numerics/elementary.h"
#include "numerics/fft.h"
#include "numerics/vector.h"
#include "numerics/wide_internal.h"
#include "orbit/earth.h"
#include "orbit/elements/mean_internal.h"
#include "orbit/gravity.h"

enum { MOST_SAMPLES = 64, KEPLER_ITERATIONS = 3 };

/* Slower terms stay in the mean elements: near a resonance they grow without bound. */
#define CUTOFF_RADPS (0.5 * FSW_EARTH_RATE_RADPS)
/* Beyond this too few samples fall near perigee, and it is better to leave the terms in. */
#define FADING_E 0.25
#define FADED_E 0.35

typedef struct {
    fsw_batch real;
    fsw_batch imaginary;
} phasor;

typedef struct {
    float cosine; /* of the argument of latitude */
    float sine;
} orbit_sample;

/* Neighbouring samples, which are worked on together. */
typedef struct {
    fsw_batch cosine;
    fsw_batch sine;
} sample_batch;

typedef struct {
    uint32_t count_bits;
    int32_t count;
    orbit_sample samples[MOST_SAMPLES];
    float l;
    float h;
    float eta;
    float inverse_p;
    float earth_radius;
    double turning; /* near a resonance the frequency is a small difference */
    float cutoff;
    float scale; /* on the result */
} sampled_orbit;

static phasor times(phasor a, phasor b) {
    return (phasor){a.real * b.real - a.imaginary * b.imaginary,
                    a.real * b.imaginary + a.imaginary * b.real};
}

static orbit_sample sample_at(const sampled_orbit *orbit, float lambda_rad) {
    const float l = orbit->l;
    const float h = orbit->h;
    float latitude_rad = lambda_rad;
    float sine = 0.0F;
    float cosine = 1.0F;
    float e_sin_anomaly = 0.0F;
    float inverse_radius = 1.0F;
    for (int iteration = 0; iteration < KEPLER_ITERATIONS; iteration++) {
        latitude_rad += (lambda_rad - latitude_rad + e_sin_anomaly) * inverse_radius;
        fsw_sincosf(latitude_rad, &sine, &cosine);
        e_sin_anomaly = l * sine - h * cosine;
        inverse_radius = 1.0F / (1.0F - l * cosine - h * sine);
    }
    const float skew = e_sin_anomaly / (1.0F + orbit->eta);
    return (orbit_sample){(cosine - l + h * skew) * inverse_radius,
                          (sine - h - l * skew) * inverse_radius};
}

static fsw_batch inverse_radius_at(const sampled_orbit *orbit, const sample_batch *sample) {
    return (1.0F + orbit->l * sample->cosine + orbit->h * sample->sine) * orbit->inverse_p;
}

static void sample_orbit(const fsw_mean_job *job, sampled_orbit *orbit) {
    const fsw_ustinov *elements = &job->elements;
    /* The field of degree n has harmonics up to about n + 1 an orbit. */
    orbit->count_bits = 4U + (job->degree > 6 ? 1U : 0U) + (job->degree > 14 ? 1U : 0U);
    orbit->count = (int32_t)(1U << orbit->count_bits);
    orbit->l = (float)elements->l;
    orbit->h = (float)elements->h;
    const float e2 = orbit->l * orbit->l + orbit->h * orbit->h;
    const double e = (double)fsw_sqrtf(e2);
    const fsw_secular_rates rates = fsw_j2_rates(elements->a_m, e, elements->inclination_rad);
    const double radian_s = 1.0 / (rates.mean_anomaly_radps + rates.argp_radps);
    orbit->eta = fsw_sqrtf(1.0F - e2);
    orbit->inverse_p = 1.0F / (1.0F - e2);
    orbit->earth_radius = (float)FSW_EARTH_RADIUS_M / (float)elements->a_m;
    orbit->turning = (FSW_EARTH_RATE_RADPS - rates.raan_radps) * radian_s;
    orbit->cutoff = (float)(CUTOFF_RADPS * radian_s);
    const double fade = fsw_clamp((FADED_E - e) / (FADED_E - FADING_E), 0.0, 1.0);
    orbit->scale = (float)(fade * fsw_mean_motion_radps(elements->a_m) * radian_s) / orbit->eta;
    const double step_rad = FSW_TWO_PI / orbit->count;
    for (int32_t j = 0; j < orbit->count; j++) {
        orbit->samples[j] =
            sample_at(orbit, (float)fsw_wrap_pi(elements->lambda_rad + step_rad * j));
    }
}

/* The samples' weights in the integral and the double integral, as one transform of both gains. */
static void integral_weights(const sampled_orbit *orbit, int32_t order, float packed[][2]) {
    const int32_t half = orbit->count / 2;
    const float inverse_cutoff = 1.0F / orbit->cutoff;
    const float scale = inverse_cutoff / (float)orbit->count;
    const double shift = order * orbit->turning;
    const float coarse = (float)shift;
    const float fine = (float)(shift - (double)coarse);
    for (int32_t k = 1 - half; k <= half; k++) {
        const float x = (((float)k - coarse) - fine) * inverse_cutoff;
        const float x2 = x * x;
        const float x6 = x2 * x2 * x2;
        const float gain = scale * (x6 / (1.0F + x6 * x2));
        float *bin = packed[k < 0 ? k + orbit->count : k];
        bin[0] = gain * x;
        bin[1] = gain * inverse_cutoff;
    }
    for (uint32_t stage = 0; stage < orbit->count_bits; stage++) {
        fsw_fft_stage(packed, orbit->count_bits, stage);
    }
}

/* Sums over degree, for one order, of the terms of numerics/harmonics.h without their factor of
 * longitude: the value, minus its slope by the radius, and its slope by the sine of latitude. */
typedef struct {
    phasor value;
    phasor by_radius;
    phasor by_up;
} degree_sums;

static degree_sums sum_degrees(int32_t order, int32_t degree, fsw_batch ratio, fsw_batch up) {
    const fsw_harmonic_term *term = &fsw_egm2008_terms[order * (order + 3) / 2];
    const fsw_batch twice_up = 2.0F * up * ratio;
    degree_sums sums = {0};
    fsw_batch q = FSW_SPREAD(1.0F);
    fsw_batch slope = FSW_SPREAD(0.0F);
    fsw_batch older = slope;
    fsw_batch older_slope = slope;
    float power = (float)(order + 1);
    for (int32_t n = order;; n++) {
        sums.value.real += term->cosine * q;
        sums.value.imaginary -= term->sine * q;
        sums.by_radius.real += term->cosine * q * power;
        sums.by_radius.imaginary -= term->sine * q * power;
        sums.by_up.real += term->cosine * slope;
        sums.by_up.imaginary -= term->sine * slope;
        if (n == degree) {
            return sums;
        }
        term += n + 1;
        const fsw_batch recursion = FSW_RECURSION(term, n + 1, order) * (ratio * ratio);
        const fsw_batch next = twice_up * q - recursion * older;
        const fsw_batch next_slope =
            twice_up * slope + (2.0F * ratio * q - recursion * older_slope);
        older = q;
        older_slope = slope;
        q = next;
        slope = next_slope;
        power += 1.0F;
    }
}

static phasor raised(phasor base, int32_t exponent) {
    phasor result = {FSW_SPREAD(1.0F), FSW_SPREAD(0.0F)};
    for (int32_t rest = exponent; rest > 0; rest /= 2) {
        if (rest % 2 == 1) {
            result = times(result, base);
        }
        base = times(base, base);
    }
    return result;
}

/* One order's radial, along-track and normal force. Its real part is the force now; the Earth's
 * turning through an angle multiplies it by exp(-i order angle). */
static void order_force(const fsw_mean_job *job, const sampled_orbit *orbit, int32_t order,
                        const sample_batch *sample, phasor force[3]) {
    fsw_batch axes[3][3];
    for (int k = 0; k < 3; k++) {
        axes[0][k] = sample->cosine * job->axes[0][k] + sample->sine * job->axes[1][k];
        axes[1][k] = sample->cosine * job->axes[1][k] - sample->sine * job->axes[0][k];
        axes[2][k] = FSW_SPREAD(job->axes[2][k]);
    }
    const fsw_batch inverse_radius = inverse_radius_at(orbit, sample);
    const fsw_batch ratio = orbit->earth_radius * inverse_radius;
    const degree_sums sums = sum_degrees(order, job->degree, ratio, axes[0][2]);
    const phasor z = {ratio * axes[0][0], ratio * axes[0][1]};
    const fsw_batch central = inverse_radius * inverse_radius;
    const phasor lower = times((phasor){central, FSW_SPREAD(0.0F)}, raised(z, order - 1));
    const phasor whole = order == 0 ? lower : times(lower, z);
    const phasor by_z = times(lower, sums.value);
    const phasor by_up = times(whole, sums.by_up);
    const phasor inward = times(whole, sums.by_radius);
    const fsw_batch reach = (float)order * ratio;
    force[0] = (phasor){-inward.real, -inward.imaginary};
    for (int k = 1; k < 3; k++) {
        force[k] = times(by_z, (phasor){reach * axes[k][0], reach * axes[k][1]});
        force[k].real += by_up.real * axes[k][2];
        force[k].imaginary += by_up.imaginary * axes[k][2];
    }
}

static void add_lanes(float *sum, fsw_batch parts) {
    for (int32_t lane = 0; lane < FSW_BATCH; lane++) {
        *sum += FSW_LANE(parts, lane);
    }
}

/* Gauss's equations, less a common factor of 1/eta, for the force's integral and double integral.
 */
static void add_samples(const sampled_orbit *orbit, const sample_batch *sample,
                        const fsw_batch once[3], const fsw_batch twice[2], float sums[6]) {
    const fsw_batch c = sample->cosine;
    const fsw_batch s = sample->sine;
    const float p = orbit->eta * orbit->eta;
    const fsw_batch inverse_radius = inverse_radius_at(orbit, sample);
    const fsw_batch r = 1.0F / inverse_radius;
    const fsw_batch a_by_radial = 2.0F * (orbit->l * s - orbit->h * c);
    const fsw_batch a_by_along = 2.0F * p * inverse_radius;
    add_lanes(&sums[PERIODIC_A], a_by_radial * once[0] + a_by_along * once[1]);
    add_lanes(&sums[PERIODIC_L], p * s * once[0] + ((p + r) * c + r * orbit->l) * once[1]);
    add_lanes(&sums[PERIODIC_H], ((p + r) * s + r * orbit->h) * once[1] - p * c * once[0]);
    add_lanes(&sums[PERIODIC_LAMBDA], -(2.0F * r * orbit->eta * once[0] +
                                        1.5F * (a_by_radial * twice[0] + a_by_along * twice[1])));
    add_lanes(&sums[PERIODIC_TILT_X], r * c * once[2]);
    add_lanes(&sums[PERIODIC_TILT_Y], r * s * once[2]);
}

static void add_order(fsw_mean_job *job, const sampled_orbit *orbit, int32_t order) {
    float packed[MOST_SAMPLES][2];
    float sums[6] = {0};
    integral_weights(orbit, order, packed);
    for (int32_t start = 0; start < orbit->count; start += FSW_BATCH) {
        sample_batch sample = {0};
        phasor first = {0};
        phasor second = {0};
        for (int32_t lane = 0; lane < FSW_BATCH; lane++) {
            const int32_t j = start + lane;
            FSW_LANE(sample.cosine, lane) = orbit->samples[j].cosine;
            FSW_LANE(sample.sine, lane) = orbit->samples[j].sine;
            /* Unpacked, doubled, and times -i for one integration or -1 for two. */
            const float *a = packed[fsw_fft_place((uint32_t)j, orbit->count_bits)];
            const float *b = packed[fsw_fft_place((uint32_t)-j, orbit->count_bits)];
            FSW_LANE(first.real, lane) = a[1] - b[1];
            FSW_LANE(first.imaginary, lane) = -a[0] - b[0];
            FSW_LANE(second.real, lane) = -a[1] - b[1];
            FSW_LANE(second.imaginary, lane) = a[0] - b[0];
        }
        phasor force[3];
        order_force(job, orbit, order, &sample, force);
        const fsw_batch once[3] = {times(first, force[0]).real, times(first, force[1]).real,
                                   times(first, force[2]).real};
        const fsw_batch twice[2] = {times(second, force[0]).real, times(second, force[1]).real};
        add_samples(orbit, &sample, once, twice, sums);
    }
    sums[PERIODIC_LAMBDA] +=
        (orbit->l * sums[PERIODIC_H] - orbit->h * sums[PERIODIC_L]) / (1.0F + orbit->eta);
    for (int k = 0; k < 6; k++) {
        job->periodic[k] += 0.5F * orbit->scale * sums[k];
    }
}

/* As timed on the emulated board. */
static int32_t order_units(const fsw_mean_job *job, const sampled_orbit *orbit) {
    return orbit->count * (30 + 3 * (job->degree - job->next_order)) / 2;
}

void fsw_mean_add_orders(fsw_mean_job *job, int32_t units) {
    sampled_orbit orbit;
    sample_orbit(job, &orbit);
    int32_t spent = 11 * orbit.count;
    do {
        spent += order_units(job, &orbit);
        add_order(job, &orbit, job->next_order);
        job->next_order++;
    } while (job->next_order <= job->degree && spent + order_units(job, &orbit) <= units);
}

/* The tilts go through a state, because the node of an equatorial orbit can move by any angle. */
fsw_status fsw_mean_subtract_orders(const fsw_mean_job *job, fsw_ustinov *mean) {
    fsw_ustinov flat = job->elements;
    flat.a_m -= flat.a_m * (double)job->periodic[PERIODIC_A];
    flat.l -= (double)job->periodic[PERIODIC_L];
    flat.h -= (double)job->periodic[PERIODIC_H];
    flat.lambda_rad -= (double)job->periodic[PERIODIC_LAMBDA];
    double turn[3];
    double ahead[3];
    fsw_plane_axes(&flat, turn, ahead);
    fsw_scale((double)job->periodic[PERIODIC_TILT_X], turn, turn);
    fsw_add_scaled(turn, (double)job->periodic[PERIODIC_TILT_Y], ahead, turn);

    fsw_state state;
    double change[3];
    fsw_ustinov_to_state(&flat, &state);
    fsw_cross(state.position_m, turn, change);
    fsw_add_scaled(state.position_m, 1.0, change, state.position_m);
    fsw_cross(state.velocity_mps, turn, change);
    fsw_add_scaled(state.velocity_mps, 1.0, change, state.velocity_mps);
    return fsw_ustinov_from_state(&state, mean);
}
