/* The fields that navigation's own fsw_put_<group> functions write.
 * ROW(name, type, unit, description, value): see link/fields_internal.h. */
#ifndef FSW_NAVIGATION_FIELD_GROUPS_H
#define FSW_NAVIGATION_FIELD_GROUPS_H

#ifdef __cplusplus
extern "C" {
#endif

/* clang-format off */
#define FSW_GROUPS(GROUP) \
    GROUP(tle, FSW_TLE_FIELDS) \
    GROUP(elements_report, FSW_ELEMENTS_REPORT_FIELDS) \
    GROUP(formation, FSW_FORMATION_FIELDS)

#define FSW_TLE_FIELDS(ROW) \
    ROW(epoch_ns, i64, "ns", "The epoch, in GPS time.", tle->epoch) \
    ROW(mean_motion_radps, f64, "rad/s", "Kozai's mean motion.", tle->mean_motion_radps) \
    ROW(eccentricity, f64, "", "The eccentricity.", tle->eccentricity) \
    ROW(inclination_rad, f64, "rad", "The inclination.", tle->inclination_rad) \
    ROW(raan_rad, f64, "rad", "The right ascension of the ascending node.", tle->raan_rad) \
    ROW(argp_rad, f64, "rad", "The argument of perigee.", tle->argp_rad) \
    ROW(mean_anomaly_rad, f64, "rad", "The mean anomaly.", tle->mean_anomaly_rad) \
    ROW(bstar, f64, "1/Earth radius", "The drag term.", tle->bstar)

#define FSW_ELEMENTS_REPORT_FIELDS(ROW) \
    ROW(a_m, f64, "m", "The semi-major axis.", report->mean.a_m) \
    ROW(h, f64, "", "The eccentricity times the sine of the argument of perigee.", report->mean.h) \
    ROW(l, f64, "", "The eccentricity times its cosine.", report->mean.l) \
    ROW(inclination_rad, f64, "rad", "The inclination.", report->mean.inclination_rad) \
    ROW(raan_rad, f64, "rad", "The right ascension of the ascending node.", report->mean.raan_rad) \
    ROW(lambda_rad, f64, "rad", "The argument of perigee plus the mean anomaly.", \
        report->mean.lambda_rad) \
    ROW(sigma_m, f32, "m", "The sigma of the solution that they came from.", report->sigma_m)

#define FSW_FORMATION_FIELDS(ROW) \
    ROW(state, enum8(fsw_formation_state), "", "What the controller is doing.", formation->state) \
    ROW(da_m, f32, "m", "The semi-major axis less the chief's.", \
        formation->relative_m[FSW_RELATIVE_A]) \
    ROW(dlambda_m, f32, "m", "The mean along-track separation; positive ahead of the chief.", \
        formation->relative_m[FSW_RELATIVE_LAMBDA]) \
    ROW(dl_m, f32, "m", "The l component of the relative eccentricity vector.", \
        formation->relative_m[FSW_RELATIVE_L]) \
    ROW(dh_m, f32, "m", "The h component of the relative eccentricity vector.", \
        formation->relative_m[FSW_RELATIVE_H]) \
    ROW(dix_m, f32, "m", "The x component of the relative inclination vector.", \
        formation->relative_m[FSW_RELATIVE_IX]) \
    ROW(diy_m, f32, "m", "The y component of the relative inclination vector.", \
        formation->relative_m[FSW_RELATIVE_IY]) \
    ROW(decay_mps, f32, "m/s", "The rate of `da_m`, from differential drag.", formation->decay_mps) \
    ROW(radial_delta_v_mps, f32, "m/s", "The radial delta-v spent.", formation->delta_v_mps[0]) \
    ROW(along_delta_v_mps, f32, "m/s", "The along-track delta-v spent.", formation->delta_v_mps[1]) \
    ROW(normal_delta_v_mps, f32, "m/s", "The normal delta-v spent.", formation->delta_v_mps[2])
/* clang-format on */

#ifdef __cplusplus
}
#endif

#endif
