#include "magnetics/model/path.h"

#include "numerics/elementary.h"
#include "orbit/earth.h"
#include "orbit/forces.h"
#include "orbit/kepler.h"

#define RADIUS_M ((float)FSW_EARTH_RADIUS_M)
#define J2 ((float)FSW_EARTH_J2)
#define J6 5.407e-7F /* EGM96, unnormalised */
/* The equator's ellipticity, and the longitude of its long axis. */
#define J22 1.8155e-6F
#define J22_LONGITUDE_RAD (-0.2606F)
#define SLOWEST_RADPS 6.5e-4     /* a = 9800 km */
#define FASTEST_RADPS 1.23e-3    /* a = 6410 km, just above the ground */
#define LARGEST_E 0.25           /* a margin over the 0.2 that the spectrum accepts */
#define LARGEST_DRAG_RADPS2 1e-9 /* 1000 km of decay in three days: the fit has diverged */
#define LAST_STEP_RAD 2e-3F      /* Newton's next step would be under 1e-6 rad */
#define LARGEST_ELEMENT 1e3      /* far beyond any angle; it also stops NaN */

typedef struct {
    float sine;
    float cosine;
} angle;

/* Where the satellite is: a radius, and the angles that turn the x axis towards it. */
typedef struct {
    float radius_m;
    float e_sin_anomaly;
    angle latitude; /* the argument of latitude */
    angle inclination;
    angle node;
} place;

static angle angle_of(float radians) {
    angle result;
    fsw_sincosf(radians, &result.sine, &result.cosine);
    return result;
}

/* For a turn of a few thousandths of a radian. */
static angle nudged(angle start, float radians) {
    const float cosine = 1.0F - 0.5F * radians * radians;
    return (angle){start.sine * cosine + start.cosine * radians,
                   start.cosine * cosine - start.sine * radians};
}

/* The node's drift over the mean motion: J2 to second order, J4 and J6. */
static float node_drift(float oblateness, float c) {
    const float c2 = c * c;
    const float squared = oblateness / J2;
    const float j4 = (float)FSW_EARTH_J4 * (6.5625F * c2 - 2.8125F);
    const float j6 = -J6 * ((27.07F * c2 - 24.61F) * c2 + 4.10F) * squared;
    return c * (oblateness * (0.375F * oblateness * (4.0F - 19.0F * c2) - 1.5F) +
                squared * squared * (j4 + j6));
}

bool fsw_mag_path_set(fsw_mag_path *path, const double elements[FSW_MAG_ELEMENTS]) {
    for (int k = 0; k < FSW_MAG_ELEMENTS; k++) {
        path->elements[k] = elements[k];
        if (!(fsw_abs(elements[k]) < (k == FSW_MAG_DRAG ? LARGEST_DRAG_RADPS2 : LARGEST_ELEMENT))) {
            return false;
        }
    }
    const double rate = elements[FSW_MAG_RATE];
    const double e2 = elements[FSW_MAG_E_COS] * elements[FSW_MAG_E_COS] +
                      elements[FSW_MAG_E_SIN] * elements[FSW_MAG_E_SIN];
    if (rate < SLOWEST_RADPS || rate > FASTEST_RADPS || e2 > LARGEST_E * LARGEST_E) {
        return false;
    }
    const angle inclination = angle_of((float)elements[FSW_MAG_INCLINATION]);
    const float c2 = inclination.cosine * inclination.cosine;
    const float eta2 = 1.0F - (float)e2;
    /* First-order secular J2 rates over n J2 (R/p)^2: the perigee's, and with it the anomaly's. */
    const float apse = 0.75F * (5.0F * c2 - 1.0F);
    const float excess = apse + 0.75F * fsw_sqrtf(eta2) * (3.0F * c2 - 1.0F);
    const float kepler_m = (float)fsw_cbrt(FSW_EARTH_MU_M3PS2 / (rate * rate));
    path->a_m = kepler_m;
    for (int round = 0; round < 2; round++) {
        const float ratio = RADIUS_M / (path->a_m * eta2);
        path->oblateness = J2 * ratio * ratio;
        path->a_m = kepler_m * (1.0F + (2.0F / 3) * path->oblateness * excess);
    }
    const float motion_radps = (float)rate / (1.0F + path->oblateness * excess);
    path->sin_inclination = inclination.sine;
    path->cos_inclination = inclination.cosine;
    path->apse_radps = motion_radps * path->oblateness * apse;
    path->node_radps = motion_radps * node_drift(path->oblateness, inclination.cosine);
    path->node_by_inclination_radps = 1.5F * motion_radps * path->oblateness * inclination.sine;
    return true;
}

void fsw_mag_path_elements(const fsw_mag_path *path, double seconds,
                           double elements[FSW_MAG_ELEMENTS]) {
    const double *start = path->elements;
    const double speed_up = start[FSW_MAG_DRAG] * seconds;
    /* J2's rates go as n^(7/3); this is their mean growth over the interval. */
    const float growth = (7.0F / 6) * (float)speed_up / (float)start[FSW_MAG_RATE];
    const double node_radps = (double)(path->node_radps * (1.0F + growth)) - FSW_EARTH_RATE_RADPS;
    /* The eccentricity vector circles the frozen one that J3 sets. */
    const float frozen = (float)(-0.5 * FSW_EARTH_J3 / FSW_EARTH_J2 * FSW_EARTH_RADIUS_M) *
                         path->sin_inclination / path->a_m;
    const angle turn = angle_of(path->apse_radps * (1.0F + growth) * (float)seconds);
    const float x = (float)start[FSW_MAG_E_COS];
    const float y = (float)start[FSW_MAG_E_SIN] - frozen;
    elements[FSW_MAG_E_COS] = (double)(x * turn.cosine - y * turn.sine);
    elements[FSW_MAG_E_SIN] = (double)(x * turn.sine + y * turn.cosine + frozen);
    elements[FSW_MAG_PHASE] =
        fsw_wrap_pi(start[FSW_MAG_PHASE] + (start[FSW_MAG_RATE] + 0.5 * speed_up) * seconds);
    elements[FSW_MAG_NODE] = fsw_wrap_pi(start[FSW_MAG_NODE] + node_radps * seconds);
    elements[FSW_MAG_INCLINATION] = start[FSW_MAG_INCLINATION];
    elements[FSW_MAG_RATE] = start[FSW_MAG_RATE] + speed_up;
    elements[FSW_MAG_DRAG] = start[FSW_MAG_DRAG];
}

void fsw_mag_path_transition(const fsw_mag_path *path, float seconds,
                             float transition[FSW_MAG_ELEMENTS][FSW_MAG_ELEMENTS]) {
    for (int i = 0; i < FSW_MAG_ELEMENTS; i++) {
        for (int j = 0; j < FSW_MAG_ELEMENTS; j++) {
            transition[i][j] = i == j ? 1.0F : 0.0F;
        }
    }
    const angle turn = angle_of(path->apse_radps * seconds);
    const float node_by_rate = (7.0F / 3) * path->node_radps / (float)path->elements[FSW_MAG_RATE];
    const float half_square = 0.5F * seconds * seconds;
    transition[FSW_MAG_E_COS][FSW_MAG_E_COS] = turn.cosine;
    transition[FSW_MAG_E_COS][FSW_MAG_E_SIN] = -turn.sine;
    transition[FSW_MAG_E_SIN][FSW_MAG_E_COS] = turn.sine;
    transition[FSW_MAG_E_SIN][FSW_MAG_E_SIN] = turn.cosine;
    transition[FSW_MAG_PHASE][FSW_MAG_RATE] = seconds;
    transition[FSW_MAG_PHASE][FSW_MAG_DRAG] = half_square;
    transition[FSW_MAG_NODE][FSW_MAG_INCLINATION] = path->node_by_inclination_radps * seconds;
    transition[FSW_MAG_NODE][FSW_MAG_RATE] = node_by_rate * seconds;
    transition[FSW_MAG_NODE][FSW_MAG_DRAG] = node_by_rate * half_square;
    transition[FSW_MAG_RATE][FSW_MAG_DRAG] = seconds;
}

/* Kepler's equation for the radius and the argument of latitude. */
static void solve_ellipse(const double *elements, float a_m, place *where) {
    const float x = (float)elements[FSW_MAG_E_COS];
    const float y = (float)elements[FSW_MAG_E_SIN];
    const float phase = (float)elements[FSW_MAG_PHASE];
    float ahead = 0.0F;
    angle eccentric;
    for (int round = 0; round < 4; round++) {
        eccentric = angle_of(phase + ahead);
        const float step = (x * eccentric.sine - y * eccentric.cosine - ahead) /
                           (1.0F - x * eccentric.cosine - y * eccentric.sine);
        ahead += step;
        if (fsw_absf(step) < LAST_STEP_RAD) {
            eccentric = nudged(eccentric, step);
            break;
        }
    }
    const float ratio = 1.0F - x * eccentric.cosine - y * eccentric.sine;
    const float inverse = 1.0F / ratio;
    const float bend = ahead / (1.0F + fsw_sqrtf(1.0F - x * x - y * y));
    where->radius_m = a_m * ratio;
    where->e_sin_anomaly = ahead * inverse;
    where->latitude = (angle){(eccentric.sine - y - x * bend) * inverse,
                              (eccentric.cosine - x + y * bend) * inverse};
}

/* Adds Brouwer's short-period terms of J2 and Kaula's twice-daily ones of J22. */
static place locate(const fsw_mag_path *path, double seconds) {
    double elements[FSW_MAG_ELEMENTS];
    fsw_mag_path_elements(path, seconds, elements);
    const float rate = (float)elements[FSW_MAG_RATE];
    const float shrink = (float)(path->elements[FSW_MAG_DRAG] * seconds) / rate;
    place where;
    solve_ellipse(elements, path->a_m * (1.0F - (2.0F / 3) * shrink), &where);

    const float s = path->sin_inclination;
    const float c = path->cos_inclination;
    const float g = path->oblateness;
    const float sin_2u = 2.0F * where.latitude.sine * where.latitude.cosine;
    const float cos_2u = 1.0F - 2.0F * where.latitude.sine * where.latitude.sine;
    const float node = (float)elements[FSW_MAG_NODE];
    const angle bulge = angle_of(2.0F * (node - J22_LONGITUDE_RAD));
    const float daily = (float)(-1.5 / FSW_EARTH_RATE_RADPS) * (J22 / J2) * g * rate;
    where.radius_m *= 1.0F + g * (0.25F * s * s * cos_2u - 0.75F * (3.0F * c * c - 1.0F));
    where.latitude = nudged(where.latitude, daily * (3.0F * s * s - c * c) * bulge.sine -
                                                0.125F * g * (7.0F * c * c - 1.0F) * sin_2u);
    where.inclination = nudged((angle){s, c}, s * (0.75F * g * c * cos_2u - daily * bulge.cosine));
    where.node = angle_of(node + c * (0.75F * g * sin_2u + daily * bulge.sine));
    return where;
}

/* A vector given along the line of nodes, across it in the orbit's plane, and normal to both. */
static void to_itrf(const place *where, float nodal, float across, float normal, float itrf[3]) {
    const float level = across * where->inclination.cosine - normal * where->inclination.sine;
    itrf[0] = nodal * where->node.cosine - level * where->node.sine;
    itrf[1] = nodal * where->node.sine + level * where->node.cosine;
    itrf[2] = across * where->inclination.sine + normal * where->inclination.cosine;
}

static void position_of(const place *where, float position_m[3]) {
    to_itrf(where, where->radius_m * where->latitude.cosine, where->radius_m * where->latitude.sine,
            0.0F, position_m);
}

void fsw_mag_path_point(const fsw_mag_path *path, double seconds, fsw_mag_point *point) {
    const place where = locate(path, seconds);
    const float sine = where.latitude.sine;
    const float cosine = where.latitude.cosine;
    const float r = where.radius_m;
    const float a = path->a_m;
    /* Radial, along-track and normal motion for each element but drag; J2 is left out. */
    const float moves[FSW_MAG_DRAG][3] = {
        {-a * cosine, 2.0F * a * sine, 0.0F},
        {-a * sine, -2.0F * a * cosine, 0.0F},
        {a * where.e_sin_anomaly, a * a / r, 0.0F},
        {0.0F, r * where.inclination.cosine, -r * where.inclination.sine * cosine},
        {0.0F, 0.0F, r * sine},
        {(-2.0F / 3) * r / (float)path->elements[FSW_MAG_RATE], 0.0F, 0.0F}};
    float transition[FSW_MAG_ELEMENTS][FSW_MAG_ELEMENTS];
    fsw_mag_path_transition(path, (float)seconds, transition);
    *point = (fsw_mag_point){0};
    position_of(&where, point->position_m);
    for (int i = 0; i < FSW_MAG_DRAG; i++) {
        float move[3];
        to_itrf(&where, moves[i][0] * cosine - moves[i][1] * sine,
                moves[i][0] * sine + moves[i][1] * cosine, moves[i][2], move);
        for (int j = 0; j < FSW_MAG_ELEMENTS; j++) {
            for (int axis = 0; axis < 3 && transition[i][j] != 0.0F; axis++) {
                point->partials[axis][j] += move[axis] * transition[i][j];
            }
        }
    }
}

void fsw_mag_path_state(const fsw_mag_path *path, double seconds, fsw_state *itrf) {
    /* A chord this long keeps rounding near 0.1 m/s; the factor allows for the arc over it. */
    const float half_s = 10.0F;
    const float half_rad = half_s * (float)path->elements[FSW_MAG_RATE];
    const float per_s = (0.5F / half_s) * (1.0F + half_rad * half_rad * (1.0F / 6));
    float positions_m[3][3];
    for (int k = 0; k < 3; k++) {
        const place where = locate(path, seconds + (double)((float)(k - 1) * half_s));
        position_of(&where, positions_m[k]);
    }
    for (int axis = 0; axis < 3; axis++) {
        itrf->position_m[axis] = (double)positions_m[1][axis];
        itrf->velocity_mps[axis] = (double)((positions_m[2][axis] - positions_m[0][axis]) * per_s);
    }
}

/* Adds the two-body elements of an ITRF state, times `sign`. */
static bool add_two_body(double *elements, double sign, const fsw_state *itrf) {
    fsw_state inertial = *itrf;
    inertial.velocity_mps[0] -= FSW_EARTH_RATE_RADPS * itrf->position_m[1];
    inertial.velocity_mps[1] += FSW_EARTH_RATE_RADPS * itrf->position_m[0];
    fsw_ustinov orbit;
    if (fsw_ustinov_from_state(&inertial, &orbit) != FSW_OK) {
        return false;
    }
    const double values[FSW_MAG_DRAG] = {orbit.l,
                                         orbit.h,
                                         orbit.lambda_rad,
                                         orbit.raan_rad,
                                         orbit.inclination_rad,
                                         fsw_mean_motion_radps(orbit.a_m)};
    for (int k = 0; k < FSW_MAG_DRAG; k++) {
        elements[k] += sign * values[k];
    }
    return true;
}

bool fsw_mag_elements_shift(double elements[FSW_MAG_ELEMENTS], const fsw_state *from,
                            const fsw_state *to) {
    return add_two_body(elements, 1.0, to) && add_two_body(elements, -1.0, from);
}

bool fsw_mag_path_through(fsw_mag_path *path, const fsw_state *itrf) {
    double elements[FSW_MAG_ELEMENTS] = {0};
    bool valid = add_two_body(elements, 1.0, itrf) && fsw_mag_path_set(path, elements);
    for (int round = 0; valid && round < 2; round++) {
        fsw_state reached;
        fsw_mag_path_state(path, 0.0, &reached);
        valid =
            fsw_mag_elements_shift(elements, &reached, itrf) && fsw_mag_path_set(path, elements);
    }
    return valid;
}

float fsw_mag_path_usual_drag(const fsw_mag_path *path) {
    /* dn/dt = (3/2) n^2 a B density, with a typical CubeSat's B and the thermosphere's scale
     * height H. Perigee's air acts for 1 / sqrt(2 pi a e / H) of an eccentric orbit. */
    const float ballistic_m2pkg = 0.015F;
    const float scale_height_m = 60e3F;
    /* Empirical. */
    const float least_radps2 = 1e-15F; /* sunlight and resonances do this much anywhere */
    const float x = (float)path->elements[FSW_MAG_E_COS];
    const float y = (float)path->elements[FSW_MAG_E_SIN];
    const float dip_m = path->a_m * fsw_hypotf(x, y);
    const double perigee_m[3] = {(double)(path->a_m - dip_m), 0.0, 0.0};
    const float share = 1.0F / fsw_sqrtf(1.0F + 6.3F * dip_m / scale_height_m);
    const float rate = (float)path->elements[FSW_MAG_RATE];
    return least_radps2 + 1.5F * rate * rate * path->a_m * ballistic_m2pkg * share *
                              fsw_air_density_kgpm3(perigee_m);
}
