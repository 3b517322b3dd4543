#include "executive/parameters.h"

#include <stddef.h>

#include "orbit/gravity.h"

#define ROW(id, name, member, least, most)                                                         \
    {name,                                                                                         \
     id,                                                                                           \
     offsetof(fsw_parameters, member),                                                             \
     _Generic(((fsw_parameters *)0)->member, int32_t: true, float: false),                         \
     least,                                                                                        \
     most}

static const fsw_parameter TABLE[] = {
    ROW(1, "profile", gps.filter.profile, 0, 1),
    ROW(2, "gravity_degree", gps.filter.gravity_degree, 2, FSW_GRAVITY_MAX_DEGREE),
    ROW(3, "zonal_degree", gps.filter.zonal_degree, 0, 4),
    ROW(4, "ballistic_m2pkg", gps.filter.ballistic_m2pkg, 1e-4F, 10),
    ROW(5, "process_noise_scale", gps.filter.process_noise_scale, 0.01F, 1e6F),
    ROW(6, "thrust_error_fraction", gps.filter.thrust_error_fraction, 0, 1),
    ROW(7, "shared_error_time_s", gps.filter.shared_error_time_s, 30, 86400),
    ROW(8, "ut1_minus_utc_s", ut1_minus_utc_s, -60, 60),
    ROW(9, "pole_x_arcsec", pole_x_arcsec, -2, 2),
    ROW(10, "pole_y_arcsec", pole_y_arcsec, -2, 2),

    ROW(20, "receivers", gps.receivers.count, 0, FSW_RECEIVERS),
    ROW(21, "position_sigma_m", gps.receivers.position_sigma_m, 0, 1e4F),
    ROW(22, "velocity_sigma_mps", gps.receivers.velocity_sigma_mps, 0, 100),
    ROW(23, "shared_fraction", gps.receivers.shared_fraction, 0, 0.99F),
    ROW(24, "time_to_first_fix_s", gps.receivers.time_to_first_fix_s, 0, 1800),
    ROW(25, "silence_limit_s", gps.receivers.silence_limit_s, 0, 604800),
    ROW(26, "retry_s", gps.receivers.retry_s, 300, 2592000),

    ROW(40, "power_mode", power.mode, 0, 2),
    ROW(41, "on_time_s", power.on_time_s, 1, 86400),
    ROW(42, "period_s", power.period_s, 1, 604800),
    ROW(43, "lock_timeout_s", power.lock_timeout_s, 10, 86400),
    ROW(44, "cold_start_timeout_s", power.cold_start_timeout_s, 10, 86400),
    ROW(45, "accuracy_limit_m", power.accuracy_limit_m, 1, 1e6F),
    ROW(46, "receiver_power_w", power.receiver_power_w, 0, 100),

    ROW(60, "telemetry_period_s", telemetry_period_s, 0, 86400),
    ROW(61, "magnetometer_period_s", magnetometer_period_s, 0, 86400),
    ROW(62, "elements_period_s", elements_period_s, 0, 86400),
    ROW(63, "elements_method", mean.method, 0, 1),
    ROW(64, "elements_degree", mean.degree, FSW_MEAN_MIN_DEGREE, FSW_MEAN_MAX_DEGREE),
    ROW(65, "spectrum_period_s", spectrum_period_s, 0, 2592000),
    ROW(66, "spectrum_method", spectrum_method, 0, 1),
    ROW(67, "clock_drift_ppm", clock_drift_ppm, -1000, 1000),
    ROW(68, "fit_tle", fit_tle, 0, 1),
    ROW(69, "magnetometer_navigation", magnetometer_navigation, 0, 1),
    ROW(70, "magnetometer_bias_x_nT", magnetometer_bias_nT[0], -1e6F, 1e6F),
    ROW(71, "magnetometer_bias_y_nT", magnetometer_bias_nT[1], -1e6F, 1e6F),
    ROW(72, "magnetometer_bias_z_nT", magnetometer_bias_nT[2], -1e6F, 1e6F),

    ROW(80, "formation_controller", formation.controller, 0, 2),
    ROW(81, "formation_dlambda_m", formation.dlambda_m, -1e5F, 1e5F),
    ROW(82, "formation_dl_m", formation.dl_m, -1e4F, 1e4F),
    ROW(83, "formation_dh_m", formation.dh_m, -1e4F, 1e4F),
    ROW(84, "formation_dix_m", formation.dix_m, -1e4F, 1e4F),
    ROW(85, "formation_diy_m", formation.diy_m, -1e4F, 1e4F),
    ROW(86, "formation_thrust_mps2", formation.thrust_mps2, 1e-7F, 0.1F),
    ROW(87, "formation_smallest_burn_mps", formation.smallest_burn_mps, 0, 1),
    ROW(88, "formation_tolerance_m", formation.tolerance_m, 0, 1e4F),
    ROW(89, "formation_drift_limit_mps", formation.drift_limit_mps, 1e-4F, 10),
    ROW(90, "formation_gain_ps", formation.gain_ps, 1e-7F, 0.1F),
    ROW(91, "formation_stale_after_s", formation.stale_after_s, 1, 86400),
    ROW(92, "formation_sigma_limit_m", formation.sigma_limit_m, 1, 1e4F),
};

#define ROWS (sizeof TABLE / sizeof TABLE[0])

void fsw_parameters_init(fsw_parameters *parameters) {
    *parameters = (fsw_parameters){
        .gps = {.filter = fsw_filter_defaults(), .receivers = fsw_receiver_defaults()},
        /* The pole wanders within 0.3 arcseconds of here. */
        .pole_x_arcsec = 0.1F,
        .pole_y_arcsec = 0.35F,
        .power = fsw_power_defaults(),
        .mean = {.method = FSW_MEAN_DEFAULT, .degree = FSW_MEAN_BOARD_DEGREE},
        .formation = fsw_formation_defaults(),
        .telemetry_period_s = 10,
        .magnetometer_period_s = 20,
        .elements_period_s = 600,
        .spectrum_period_s = 64800,
        .fit_tle = 1,
        .magnetometer_navigation = 1};
}

const fsw_parameter *fsw_parameter_at(uint32_t index) {
    return index < ROWS ? &TABLE[index] : NULL;
}

static fsw_status store(fsw_parameters *parameters, const fsw_parameter *row, double value) {
    void *place = (uint8_t *)parameters + row->offset;
    /* The limits are floats, so the value is compared as one. */
    if (!(value > -1e30 && value < 1e30 && (float)value >= row->least &&
          (float)value <= row->most)) {
        return FSW_OUT_OF_RANGE;
    }
    if (!row->is_integer) {
        *(float *)place = (float)value;
        return FSW_OK;
    }
    const int32_t whole = (int32_t)value;
    const bool is_j1 = place == &parameters->gps.filter.zonal_degree && whole == 1;
    if ((double)whole != value || is_j1) {
        return FSW_OUT_OF_RANGE;
    }
    *(int32_t *)place = whole;
    return FSW_OK;
}

fsw_status fsw_parameter_set(fsw_parameters *parameters, uint16_t id, double value) {
    for (uint32_t index = 0; index < ROWS; index++) {
        if (TABLE[index].id == id) {
            return store(parameters, &TABLE[index], value);
        }
    }
    return FSW_BAD_INPUT;
}

double fsw_parameter_get(const fsw_parameters *parameters, const fsw_parameter *parameter) {
    const void *place = (const uint8_t *)parameters + parameter->offset;
    return parameter->is_integer ? (double)*(const int32_t *)place : (double)*(const float *)place;
}
