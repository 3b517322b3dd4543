#include "host/sim/forces.h"

#include "host/sim/atmosphere.h"
#include "host/sim/constants_internal.h"
#include "host/sim/sky_constants.h"
#include "host/sim/vector_internal.h"
#include "orbit/earth.h"

/* Adds strength * direction / distance^2, toward `body_m` as seen from `from_m`. */
static void add_inverse_square(double strength, const double body_m[3], const double from_m[3],
                               double sum[3]) {
    const double toward_m[3] = {body_m[0] - from_m[0], body_m[1] - from_m[1],
                                body_m[2] - from_m[2]};
    const double distance_m = norm(toward_m);
    add_scaled(sum, strength / (distance_m * distance_m * distance_m), toward_m);
}

static void add_third_body(double gm, const double body_m[3], const double position_m[3],
                           double sum[3]) {
    const double earth_m[3] = {0.0, 0.0, 0.0};
    add_inverse_square(gm, body_m, position_m, sum);
    add_inverse_square(-gm, body_m, earth_m, sum);
}

static bool is_sunlit(const double sun_m[3], const double position_m[3]) {
    const double sunward_m = dot(position_m, sun_m) / norm(sun_m);
    return sunward_m > 0.0 ||
           dot(position_m, position_m) - sunward_m * sunward_m > EARTH_RADIUS_M * EARTH_RADIUS_M;
}

static void add_drag(double drag_m2pkg, const sim_instant *instant, const sim_state *state,
                     double sum[3]) {
    double position_m[3];
    double sun_m[3];
    double airspeed_mps[3];
    rotate(instant->row.to_equator, state->position_m, position_m);
    rotate(instant->row.to_equator, instant->row.sun_m, sun_m);
    cross(state->position_m, instant->spin_radps, airspeed_mps);
    add_scaled(airspeed_mps, 1.0, state->velocity_mps);
    const double density = instant->row.density_scale * sim_air_density(position_m, sun_m);
    add_scaled(sum, -0.5 * drag_m2pkg * density * norm(airspeed_mps), airspeed_mps);
}

static void add_small_forces(const sim_forces *forces, const sim_instant *instant,
                             const sim_state *state, double sum[3]) {
    if (forces->sun_and_moon) {
        add_third_body(SUN_GM_M3PS2, instant->row.sun_m, state->position_m, sum);
        add_third_body(MOON_GM_M3PS2, instant->row.moon_m, state->position_m, sum);
    }
    if (forces->drag_m2pkg > 0.0) {
        add_drag(forces->drag_m2pkg, instant, state, sum);
    }
    if (is_sunlit(instant->row.sun_m, state->position_m)) {
        const double strength = forces->radiation_m2pkg * SUNLIGHT_PRESSURE_PA *
                                FSW_ASTRONOMICAL_UNIT_M * FSW_ASTRONOMICAL_UNIT_M;
        add_inverse_square(-strength, instant->row.sun_m, state->position_m, sum);
    }
}

void sim_forces_acceleration(const sim_forces *forces,
                             const sim_instant instants[SIM_GRAVITY_POINTS],
                             const sim_state states[SIM_GRAVITY_POINTS],
                             sim_points *acceleration_mps2) {
    sim_points fixed_m;
    sim_points gravity_mps2;
    for (int k = 0; k < SIM_GRAVITY_POINTS; k++) {
        rotate(instants[k].to_fixed, states[k].position_m, fixed_m.point[k]);
    }
    sim_gravity_acceleration(&forces->gravity, &fixed_m, &gravity_mps2);
    for (int k = 0; k < SIM_GRAVITY_POINTS; k++) {
        rotate_back(instants[k].to_fixed, gravity_mps2.point[k], acceleration_mps2->point[k]);
        add_small_forces(forces, &instants[k], &states[k], acceleration_mps2->point[k]);
    }
}
