/* Starts a candidate's fit. The spectrum gave its frequency alone, so a grid of inclinations and of
 * phases of the orbit and the Earth is tried on a few samples, against the table of lines. */
#include "magnetics/spectrum/spectrum_internal.h"
#include "numerics/cholesky.h"
#include "numerics/wide_internal.h"

#include <float.h>

#define TILTS 9U         /* 10, 30, ... 170 degrees */
#define ORBIT_PHASES 24U /* steps of 15 degrees: lines go up to four times an orbit */
#define EARTH_PHASES 12U /* steps of 30 degrees: the strong lines go once or twice a day */
#define HALF_TURN 0x80000000U
#define PROBE_UNITS (4 * KIND_UNITS)
#define LARGEST_MISS (PROBE_UNITS * 2 / 5) /* beyond it, a spike counts no more */
#define TYPICAL_OBLATENESS 1.3e-3F         /* 1.5 J2 (R/a)^2 at 750 km */
#define FIRST_BIAS_FEATURE 3
#define BIAS_RIDGE 0.02    /* so that a wrong phase is not explained away as a huge bias */
#define SAME_START_TILTS 4 /* two steps of the grid; empirical, like the phases' reach */
#define FEATURE_ONE 1024   /* a feature's unit: the sums over the probes then fit 32 bits */
/* More probes only add to a point's cost. So the desktop drops a point that costs more after this
 * many than the best does after all, which chooses the same point sooner. */
#define EARLY_PROBES 32U

typedef struct {
    int32_t tilt;
    uint32_t orbit, earth;
} grid_point;

static grid_point grid_at(uint32_t step) {
    return (grid_point){.tilt = 1 + 2 * (int32_t)(step / (ORBIT_PHASES * EARTH_PHASES)),
                        .orbit = step / EARTH_PHASES % ORBIT_PHASES * (UINT32_MAX / ORBIT_PHASES),
                        .earth = step % EARTH_PHASES * (UINT32_MAX / EARTH_PHASES)};
}

void fsw_spectrum_begin_scan(fsw_spectrum_job *job, float turns) {
    fsw_spectrum_scan *scan = &job->work.scan;
    job->fit = (fsw_spectrum_fit){.unknowns = {[GAIN] = 1.0F, [TURNS] = turns}, .cutoff = 2.0F};
    for (uint32_t index = 0; index < sizeof scan->factor / sizeof scan->factor[0]; index++) {
        scan->factor[index] = 0.0;
    }
    scan->count = 0;
    job->cursor.stride = (uint16_t)(1U + job->arc.samples / FSW_SPECTRUM_PROBES);
    fsw_spectrum_enter(job, STAGE_PROBE);
}

static void add_probe(fsw_spectrum_job *job, const fsw_spectrum_point *point) {
    fsw_spectrum_scan *scan = &job->work.scan;
    fsw_spectrum_probe *probe = &scan->probes[scan->count++];
    const float turns = job->fit.unknowns[TURNS] * point->x;
    const uint32_t orbit = fsw_spectrum_phase(turns);
    const float earth_turns = (float)EARTH_HZ * point->x / job->arc.per_half_span_s;
    *probe = (fsw_spectrum_probe){
        .orbit = (uint16_t)(orbit >> 16U),
        .earth = (uint16_t)(fsw_spectrum_phase(earth_turns) >> 16U),
        .node = (int16_t)(turns * (TYPICAL_OBLATENESS * 65536.0F)),
        .magnitude = (int16_t)(fsw_spectrum_clamp(point->magnitude, 4.0F) * PROBE_UNITS),
        .features = {FEATURE_ONE, (int16_t)(cosine_q14(orbit) / 16),
                     (int16_t)(sine_q14(orbit) / 16)}};
    for (uint32_t axis = 0; job->arc.has_axes && axis < 3; axis++) {
        probe->features[FIRST_BIAS_FEATURE + axis] =
            (int16_t)((float)FEATURE_ONE * point->field[axis] / point->magnitude);
    }
    double row[FSW_SPECTRUM_FEATURES];
    double unused[FSW_SPECTRUM_FEATURES] = {0};
    for (uint32_t feature = 0; feature < FSW_SPECTRUM_FEATURES; feature++) {
        row[feature] = probe->features[feature];
    }
    fsw_normal_add(scan->factor, unused, FSW_SPECTRUM_FEATURES, row, 0.0, 1.0);
    if (FSW_ON_DESKTOP && scan->count == EARLY_PROBES) {
        for (uint32_t index = 0; index < sizeof scan->factor / sizeof scan->factor[0]; index++) {
            scan->early_factor[index] = scan->factor[index];
        }
    }
}

static void factorise(double *factor, double size) {
    for (uint32_t feature = 0; feature < FSW_SPECTRUM_FEATURES; feature++) {
        const double ridge = feature < FIRST_BIAS_FEATURE ? 0.1 * BIAS_RIDGE : BIAS_RIDGE;
        factor[feature * (feature + 3U) / 2U] += ridge * size;
    }
    (void)fsw_cholesky_factor(factor, FSW_SPECTRUM_FEATURES); /* the ridge keeps it regular */
}

uint32_t fsw_spectrum_probe_step(fsw_spectrum_job *job, const fsw_mag_samples *samples) {
    fsw_spectrum_scan *scan = &job->work.scan;
    if (!fsw_spectrum_pass_over(job) && scan->count < FSW_SPECTRUM_PROBES) {
        fsw_spectrum_point point;
        if (!fsw_spectrum_next_point(job, samples, &point)) {
            return 1;
        }
        add_probe(job, &point);
        return 30;
    }
    const double size = scan->factor[0] + 1.0;
    factorise(scan->factor, size);
    if (FSW_ON_DESKTOP && scan->count >= EARLY_PROBES) {
        factorise(scan->early_factor, size);
    }
    fsw_spectrum_enter(job, STAGE_SCAN);
    return 60;
}

static int32_t tabled_magnitude(int32_t tilt, uint32_t orbit, uint32_t earth) {
    const int32_t column = prograde_tilt(tilt);
    if (column != tilt) {
        orbit = HALF_TURN - orbit;
        earth += HALF_TURN;
    }
    int32_t sum = 0;
    for (const fsw_line_kind *kind = fsw_line_kinds; kind < fsw_line_kinds + LINE_KINDS; kind++) {
        const uint32_t phase = (uint32_t)kind->k * orbit + (uint32_t)kind->m * earth;
        sum += kind->amplitude[column] *
               fsw_coarse_cosines[(uint8_t)((phase >> 24U) + kind->phase[column])];
    }
    return PROBE_UNITS + (sum >> 4);
}

/* The sum of squares that is left once the features have taken what they can. */
static float left_of(int32_t squares, const int32_t *sums, const double *factor) {
    double right[FSW_SPECTRUM_FEATURES];
    for (uint32_t feature = 0; feature < FSW_SPECTRUM_FEATURES; feature++) {
        right[feature] = sums[feature];
    }
    return (float)(squares - fsw_cholesky_whiten(factor, FSW_SPECTRUM_FEATURES, right));
}

/* A cost above `bound` may be given as FLT_MAX. */
static float cost_at(const fsw_spectrum_scan *scan, grid_point at, float bound) {
    const int32_t cos_i = cosine_q14((uint32_t)at.tilt * (UINT32_MAX / 36U));
    int32_t squares = 0;
    int32_t sums[FSW_SPECTRUM_FEATURES] = {0};
    for (const fsw_spectrum_probe *probe = scan->probes; probe < scan->probes + scan->count;
         probe++) {
        if (FSW_ON_DESKTOP && probe == scan->probes + EARLY_PROBES &&
            left_of(squares, sums, scan->early_factor) > bound + 1.0F) {
            return FLT_MAX;
        }
        const uint32_t earth =
            ((uint32_t)probe->earth << 16U) + (uint32_t)(probe->node * cos_i) * 4U;
        int32_t miss =
            probe->magnitude -
            tabled_magnitude(at.tilt, ((uint32_t)probe->orbit << 16U) + at.orbit, earth + at.earth);
        miss = miss > LARGEST_MISS ? LARGEST_MISS : miss;
        miss = miss < -LARGEST_MISS ? -LARGEST_MISS : miss;
        squares += miss * miss;
        for (uint32_t feature = 0; feature < FSW_SPECTRUM_FEATURES; feature++) {
            sums[feature] += miss * probe->features[feature];
        }
    }
    return left_of(squares, sums, scan->factor);
}

static bool phases_are_near(uint32_t first, uint32_t second, uint32_t reach) {
    return first - second + reach <= 2U * reach;
}

/* A trial from here would end where an earlier one did. */
static bool was_tried(const fsw_spectrum_choice *choice, grid_point at) {
    for (uint32_t start = 0; start < choice->started; start++) {
        const grid_point earlier = grid_at(choice->starts[start]);
        if (at.tilt <= earlier.tilt + SAME_START_TILTS &&
            at.tilt >= earlier.tilt - SAME_START_TILTS &&
            phases_are_near(at.orbit, earlier.orbit, UINT32_MAX / 7U) &&
            phases_are_near(at.earth, earlier.earth, UINT32_MAX / 5U)) {
            return true;
        }
    }
    return false;
}

bool fsw_spectrum_scan_step(fsw_spectrum_job *job) {
    fsw_spectrum_scan *scan = &job->work.scan;
    const uint32_t step = job->cursor.step++;
    const float bound = step == 0 ? FLT_MAX : scan->least_cost;
    const float cost =
        was_tried(&job->choice, grid_at(step)) ? FLT_MAX : cost_at(scan, grid_at(step), bound);
    if (step == 0 || cost < scan->least_cost) {
        scan->least_cost = cost;
        scan->best_step = step;
    }
    if (step + 1U < TILTS * ORBIT_PHASES * EARTH_PHASES) {
        return false;
    }
    job->choice.starts[job->choice.started++] = (uint16_t)scan->best_step;
    const grid_point best = grid_at(scan->best_step);
    job->fit.unknowns[TILT] = (float)best.tilt * (TURN_RAD / 36.0F);
    job->fit.unknowns[ORBIT_PHASE] = (float)best.orbit * (TURN_RAD / 4294967296.0F);
    job->fit.unknowns[EARTH_PHASE] = (float)best.earth * (TURN_RAD / 4294967296.0F);
    return true;
}
