#include "orbit/relative_elements.h"

#include "numerics/elementary.h"

void fsw_relative_elements(const fsw_ustinov *chief, const fsw_ustinov *deputy,
                           double relative_m[FSW_RELATIVE_ELEMENTS]) {
    double sin_i;
    double cos_i;
    fsw_sincos(chief->inclination_rad, &sin_i, &cos_i);
    const double a_m = chief->a_m;
    const double node_rad = fsw_wrap_pi(deputy->raan_rad - chief->raan_rad);
    relative_m[FSW_RELATIVE_A] = deputy->a_m - a_m;
    relative_m[FSW_RELATIVE_LAMBDA] =
        a_m * fsw_wrap_pi(deputy->lambda_rad - chief->lambda_rad + node_rad * cos_i);
    relative_m[FSW_RELATIVE_L] = a_m * (deputy->l - chief->l);
    relative_m[FSW_RELATIVE_H] = a_m * (deputy->h - chief->h);
    relative_m[FSW_RELATIVE_IX] = a_m * (deputy->inclination_rad - chief->inclination_rad);
    relative_m[FSW_RELATIVE_IY] = a_m * node_rad * sin_i;
}

fsw_ustinov fsw_drifted_elements(const fsw_ustinov *mean, double seconds) {
    fsw_kepler elements = fsw_kepler_from_ustinov(mean);
    const fsw_secular_rates rates =
        fsw_j2_rates(elements.a_m, elements.e, elements.inclination_rad);
    elements.raan_rad = fsw_wrap_two_pi(elements.raan_rad + rates.raan_radps * seconds);
    elements.argp_rad += rates.argp_radps * seconds;
    elements.mean_anomaly_rad += rates.mean_anomaly_radps * seconds;
    return fsw_kepler_to_ustinov(&elements);
}
