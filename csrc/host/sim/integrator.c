#include "host/sim/integrator.h"

#include "host/sim/constants_internal.h"
#include "host/sim/vector_internal.h"

#define LOWEST_RADIUS_M (EARTH_RADIUS_M + 100e3)
/* Drag beyond this ends an orbit within minutes, and is too stiff for a span. */
#define STRONGEST_DRAG_MPS2 1.0

enum { NODES = SIM_GRAVITY_POINTS, PASSES = 3 };

static const double NODE_FRACTIONS[NODES] = {0.06943184420297371, 0.33000947820757187,
                                             0.66999052179242813, 0.93056815579702629};

static void path_state(const sim_integrator *integrator, double fraction, sim_state *state) {
    double first[3];
    double second[3];
    sim_cubic_integrals(&integrator->acceleration_mps2, fraction, first, second);
    *state = integrator->span_start;
    add_scaled(state->position_m, SIM_SPAN_S * fraction, state->velocity_mps);
    add_scaled(state->position_m, SIM_SPAN_S * SIM_SPAN_S, second);
    add_scaled(state->velocity_mps, SIM_SPAN_S, first);
}

static void oblate(const sim_integrator *integrator, const sim_state *state, double out_mps2[3]) {
    sim_gravity_oblate(integrator->forces.gravity.j2, integrator->pole, state->position_m,
                       out_mps2);
}

/* Iterates the collocation on the oblate Earth plus fixed accelerations at the nodes. Each pass
 * gains about three digits. */
static void converge(sim_integrator *integrator, const sim_points *rest_mps2) {
    for (int pass = 0; pass < PASSES; pass++) {
        sim_cubic next;
        for (int k = 0; k < NODES; k++) {
            sim_state state;
            path_state(integrator, NODE_FRACTIONS[k], &state);
            oblate(integrator, &state, next.term[k]);
            add_scaled(next.term[k], 1.0, rest_mps2->point[k]);
        }
        sim_cubic_fit(&next, NODE_FRACTIONS);
        integrator->acceleration_mps2 = next;
    }
}

/* The costly forces barely change over the decimetres by which they move the path within a span,
 * so they are evaluated once, on the path that ignores them. */
static void solve_span(sim_integrator *integrator, const sim_environment *environment) {
    sim_instant instants[NODES];
    sim_state states[NODES];
    sim_points rest_mps2 = {{{0.0}}};
    for (int k = 0; k < NODES; k++) {
        const double time_s = integrator->span_start_s + SIM_SPAN_S * NODE_FRACTIONS[k];
        instants[k] = sim_environment_at(environment, time_s);
    }
    scale(1.0, instants[0].row.to_equator[2], integrator->pole);
    integrator->acceleration_mps2 = (sim_cubic){{{0.0}}};
    converge(integrator, &rest_mps2);
    for (int k = 0; k < NODES; k++) {
        path_state(integrator, NODE_FRACTIONS[k], &states[k]);
    }
    sim_forces_acceleration(&integrator->forces, instants, states, &rest_mps2);
    for (int k = 0; k < NODES; k++) {
        double oblate_mps2[3];
        oblate(integrator, &states[k], oblate_mps2);
        add_scaled(rest_mps2.point[k], -1.0, oblate_mps2);
        if (!(norm(states[k].position_m) > LOWEST_RADIUS_M &&
              norm(rest_mps2.point[k]) < STRONGEST_DRAG_MPS2)) {
            integrator->has_reentered = true;
        }
    }
    converge(integrator, &rest_mps2);
}

static void begin_span(sim_integrator *integrator, const sim_environment *environment,
                       double time_s, const sim_state *state) {
    integrator->span_start_s = time_s;
    integrator->span_start = *state;
    integrator->departure = (sim_state){{0.0}, {0.0}};
    integrator->has_departed = false;
    solve_span(integrator, environment);
}

void sim_integrator_start(sim_integrator *integrator, const sim_environment *environment,
                          const sim_state *inertial) {
    begin_span(integrator, environment, 0.0, inertial);
}

void sim_integrator_next_span(sim_integrator *integrator, const sim_environment *environment) {
    const double end_s = integrator->span_start_s + SIM_SPAN_S;
    sim_state end;
    sim_integrator_state(integrator, end_s, &end);
    begin_span(integrator, environment, end_s, &end);
}

static void add_departure(const sim_integrator *integrator, sim_state *state) {
    add_scaled(state->position_m, 1.0, integrator->departure.position_m);
    add_scaled(state->velocity_mps, 1.0, integrator->departure.velocity_mps);
}

void sim_integrator_state(const sim_integrator *integrator, double time_s, sim_state *inertial) {
    path_state(integrator, (time_s - integrator->span_start_s) / SIM_SPAN_S, inertial);
    add_departure(integrator, inertial);
    if (integrator->has_departed) {
        add_scaled(inertial->position_m, time_s - integrator->departure_s,
                   integrator->departure.velocity_mps);
    }
}

/* A leapfrog step: drift for half a second, kick, drift again. */
void sim_integrator_thrust(sim_integrator *integrator, double time_s, const double thrust_mps2[3]) {
    if (!integrator->has_departed && dot(thrust_mps2, thrust_mps2) == 0.0) {
        return;
    }
    integrator->has_departed = true;
    integrator->departure_s = time_s + 1.0;
    sim_state *departure = &integrator->departure;
    add_scaled(departure->position_m, 0.5, departure->velocity_mps);

    sim_state middle;
    double kick_mps2[3];
    path_state(integrator, (time_s + 0.5 - integrator->span_start_s) / SIM_SPAN_S, &middle);
    oblate(integrator, &middle, kick_mps2);
    add_departure(integrator, &middle);
    add_scaled(departure->velocity_mps, -1.0, kick_mps2);
    oblate(integrator, &middle, kick_mps2);
    add_scaled(departure->velocity_mps, 1.0, kick_mps2);
    const orbit_axes axes = axes_of_orbit(middle.position_m, middle.velocity_mps);
    rotate_back(axes.axis, thrust_mps2, kick_mps2);
    add_scaled(departure->velocity_mps, 1.0, kick_mps2);

    add_scaled(departure->position_m, 0.5, departure->velocity_mps);
}
