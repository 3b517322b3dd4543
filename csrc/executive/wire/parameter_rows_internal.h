/* The parameters, one row each. An id is never reused, and `member` is of fsw_parameters.
 *
 *   NUMBER(id, name, member, least, most, unit, description)
 *   CHOICE(id, name, member, last, the words for 0 to last, description)
 *
 * A file defines the two macros to pick the columns that it needs, and then includes this one.
 * Only the host picks the text, so it takes no flash. */

#include "lodestar_config.h"

CHOICE(1, profile, gps.filter.profile, 1, "default paper", "Which filter and fault test run.")
#if FSW_WITH_GPS
NUMBER(2, gravity_degree, gps.filter.gravity_degree, 2, FSW_GRAVITY_MAX_DEGREE, "",
       "The degree of the default filter's gravity field.")
NUMBER(3, zonal_degree, gps.filter.zonal_degree, 0, 4, "",
       "The highest zonal term of the paper's filter; 0 is two-body.")
NUMBER(4, ballistic_m2pkg, gps.filter.ballistic_m2pkg, 1e-4F, 10, "m^2/kg",
       "The first guess of the drag coefficient times area over mass.")
NUMBER(5, process_noise_scale, gps.filter.process_noise_scale, 0.01F, 1e6F, "",
       "A factor on the variance of the unmodelled forces.")
NUMBER(6, thrust_error_fraction, gps.filter.thrust_error_fraction, 0, 1, "",
       "The sigma of an announced burn, as a share of its size.")
NUMBER(7, shared_error_time_s, gps.filter.shared_error_time_s, 30, 86400, "s",
       "How long fixes share an error.")
#endif
NUMBER(8, ut1_minus_utc_s, ut1_minus_utc_s, -60, 60, "s",
       "UT1 minus UTC, for the Earth's rotation angle.")
NUMBER(9, pole_x_arcsec, pole_x_arcsec, -2, 2, "arcsec", "The x coordinate of polar motion.")
NUMBER(10, pole_y_arcsec, pole_y_arcsec, -2, 2, "arcsec", "The y coordinate of polar motion.")

#if FSW_WITH_GPS
NUMBER(20, receivers, gps.receivers.count, 0, FSW_MAX_RECEIVERS, "",
       "How many receivers are fitted.")
NUMBER(21, position_sigma_m, gps.receivers.position_sigma_m, 0, 1e4F, "m",
       "The position error of a fix on each axis; 0 is not stated.")
NUMBER(22, velocity_sigma_mps, gps.receivers.velocity_sigma_mps, 0, 100, "m/s",
       "The velocity error of a fix on each axis; 0 is not stated.")
NUMBER(23, shared_fraction, gps.receivers.shared_fraction, 0, 0.99F, "",
       "The share of the position error's variance that fixes have in common.")
NUMBER(24, time_to_first_fix_s, gps.receivers.time_to_first_fix_s, 0, 1800, "s",
       "How long a warm start takes; a cold one may take eight times that.")
NUMBER(25, silence_limit_s, gps.receivers.silence_limit_s, 0, 604800, "s",
       "The on-time without a fix that fails a receiver; 0 is no limit.")
NUMBER(26, retry_s, gps.receivers.retry_s, 300, 2592000, "s",
       "The wait before the first try of a failed receiver.")
NUMBER(140, fix_gate, gps.receivers.gates.fix, 15, 1000, "",
       "The squared misfit, of position or velocity, above which a fix is rejected.")
NUMBER(141, step_gate, gps.receivers.gates.step, 1, 1000, "",
       "The same, for a second try with the fixes' shared error reset.")
NUMBER(142, contradiction_gate, gps.receivers.gates.contradiction, 15, 1000, "",
       "The squared misfit above which one receiver contradicts the other.")
NUMBER(143, burn_gate, gps.receivers.gates.burn, 1, 1000, "",
       "The squared misfit below which one burn explains a jump.")
NUMBER(144, no_burn_gate, gps.receivers.gates.no_burn, 1, 1000, "",
       "The squared misfit above which no burn explains it.")
NUMBER(145, long_gap_sigmas, gps.receivers.gates.long_gap_sigmas, 3, 100, "",
       "The gate on distance alone, after a long gap.")
NUMBER(146, paper_threshold_m, gps.receivers.gates.paper_threshold_m, 100, 1e8F, "m",
       "The paper profile's threshold on a fix's residual.")
NUMBER(147, persistence_fixes, gps.receivers.gates.persistence_fixes, 3, 1000, "",
       "Rejected fixes before a receiver can fail.")
NUMBER(148, recovery_fixes, gps.receivers.gates.recovery_fixes, 3, 1000, "",
       "Good fixes in a row that restore a failed receiver.")
CHOICE(36, gps1_setup, receiver_setup[0], 3, "none novatel skytraq ublox",
       "Whose commands configure the first receiver at each power-up.")
CHOICE(37, gps2_setup, receiver_setup[1], 3, "none novatel skytraq ublox",
       "Whose commands configure the second receiver at each power-up.")
NUMBER(38, gps1_baud, receiver_baud[0], 0, 115200, "baud",
       "The first receiver's line speed; 0 is the one that the firmware was built with.")
NUMBER(39, gps2_baud, receiver_baud[1], 0, 115200, "baud",
       "The second receiver's line speed; 0 is the one that the firmware was built with.")

CHOICE(40, power_mode, power.mode, 2, "fixed accuracy continuous",
       "Whether a receiver runs on a fixed cycle, as accuracy needs, or always.")
NUMBER(41, on_time_s, power.on_time_s, 1, 86400, "s", "How long a window lasts from its first fix.")
NUMBER(42, period_s, power.period_s, 1, 604800, "s", "The period of the fixed cycle.")
NUMBER(43, lock_timeout_s, power.lock_timeout_s, 10, 86400, "s",
       "How long a window waits for a fix beyond the start-up time.")
NUMBER(44, cold_start_timeout_s, power.cold_start_timeout_s, 10, 86400, "s",
       "The lock timeout until the first fix ever.")
NUMBER(45, accuracy_limit_m, power.accuracy_limit_m, 1, 1e6F, "m",
       "The position error that the accuracy mode aims to stay within.")
NUMBER(46, receiver_power_w, power.receiver_power_w, 0, 100, "W",
       "What a receiver draws, for the energy count.")
#endif

NUMBER(60, telemetry_period_s, telemetry_period_s, 0, 86400, "s",
       "The period of the solution packet; 0 also stops the health packet.")
#if FSW_WITH_MAGNETICS
NUMBER(61, magnetometer_period_s, magnetometer_period_s, 0, 86400, "s",
       "The period of the magnetometer packet; 0 is off.")
#endif
#if FSW_WITH_ELEMENTS
NUMBER(62, elements_period_s, elements_period_s, 0, 86400, "s",
       "The period of the mean elements; 0 is off.")
CHOICE(63, elements_method, mean.method, 1, "default paper",
       "Which method converts the state to mean elements.")
NUMBER(64, elements_degree, mean.degree, FSW_MEAN_MIN_DEGREE, FSW_MEAN_MAX_DEGREE, "",
       "The degree of the gravity field behind the mean elements.")
#endif
#if FSW_WITH_MAGNETICS
NUMBER(65, spectrum_period_s, spectrum_period_s, 0, 2592000, "s",
       "The time between spectrum estimates; 0 is off.")
CHOICE(66, spectrum_method, spectrum_method, 1, "default paper",
       "Which method finds the semi-major axis in the field's spectrum.")
#endif
#if FSW_WITH_TLE
CHOICE(68, fit_tle, fit_tle, 1, "off on", "Whether element sets are fitted on board.")
#endif
#if FSW_WITH_MAGNETICS
CHOICE(69, magnetometer_navigation, magnetometer_navigation, 1, "off on",
       "Whether the magnetometer is a source of the solution; a change restarts it.")
NUMBER(70, magnetometer_bias_x_nT, magnetometer_bias_nT[0], -1e6F, 1e6F, "nT",
       "The x bias as measured on the ground; a change restarts the calibration.")
NUMBER(71, magnetometer_bias_y_nT, magnetometer_bias_nT[1], -1e6F, 1e6F, "nT",
       "The y bias as measured on the ground; a change restarts the calibration.")
NUMBER(72, magnetometer_bias_z_nT, magnetometer_bias_nT[2], -1e6F, 1e6F, "nT",
       "The z bias as measured on the ground; a change restarts the calibration.")
#endif

#if FSW_WITH_FORMATION
CHOICE(80, formation_controller, formation.controller, 2, "off default paper",
       "Which controller thrusts: short burns, or the paper's continuous feedback.")
NUMBER(81, formation_dlambda_m, formation.dlambda_m, -1e5F, 1e5F, "m",
       "The along-track separation from the chief to hold.")
NUMBER(82, formation_dl_m, formation.dl_m, -1e4F, 1e4F, "m",
       "The l component of the relative eccentricity vector to hold.")
NUMBER(83, formation_dh_m, formation.dh_m, -1e4F, 1e4F, "m",
       "The h component of the relative eccentricity vector to hold.")
NUMBER(84, formation_dix_m, formation.dix_m, -1e4F, 1e4F, "m",
       "The x component of the relative inclination vector to hold.")
NUMBER(85, formation_diy_m, formation.diy_m, -1e4F, 1e4F, "m",
       "The y component of the relative inclination vector to hold.")
NUMBER(86, formation_thrust_mps2, formation.thrust_mps2, 1e-7F, 0.1F, "m/s^2",
       "The most acceleration that each axis gives.")
NUMBER(87, formation_smallest_burn_mps, formation.smallest_burn_mps, 0, 1, "m/s",
       "The smallest burn that the default controller makes.")
NUMBER(88, formation_tolerance_m, formation.tolerance_m, 0, 1e4F, "m",
       "The default controller leaves smaller eccentricity and inclination errors alone.")
NUMBER(89, formation_drift_limit_mps, formation.drift_limit_mps, 1e-4F, 10, "m/s",
       "The default controller's fastest approach along the track.")
NUMBER(90, formation_gain_ps, formation.gain_ps, 1e-7F, 0.1F, "1/s",
       "The feedback gain of the paper's controller.")
NUMBER(91, formation_stale_after_s, formation.stale_after_s, 1, 86400, "s",
       "Thrust stops when the mean elements in use are older than this.")
NUMBER(92, formation_sigma_limit_m, formation.sigma_limit_m, 1, 1e4F, "m",
       "Thrust stops when either spacecraft's position sigma is above this.")
NUMBER(93, formation_budget_mps, formation.budget_mps, 0, 1e4F, "m/s",
       "The most delta-v that formation control may ever spend; 0 is no limit.")
NUMBER(94, formation_keep_out_m, formation.keep_out_m, 0, 1e5F, "m",
       "A target or a way to it that comes nearer to the chief is refused; 0 is no limit.")
#endif

NUMBER(67, clock_drift_ppm, clock.priors.drift_ppm, -1000, 1000, "ppm",
       "The tick's rate error as known on the ground; positive is fast.")
NUMBER(200, clock_tolerance_ppm, clock.priors.tolerance_ppm, 0, 1e4F, "ppm",
       "The sigma of `clock_drift_ppm`; a change of either forgets the learned rate.")
NUMBER(201, clock_swing_ppm, clock.priors.swing_ppm, 0, 1000, "ppm",
       "How far the temperature moves the tick's rate from its mean over an orbit.")
NUMBER(202, clock_walk_ppm, clock.walk_ppm, 0, 100, "ppm",
       "The sigma of the change of the tick's mean rate in a day.")
NUMBER(203, set_time_sigma_s, clock.set_time_sigma_s, 0, 1e5F, "s",
       "The sigma of the time in the command `set_time`.")
#if FSW_WITH_GPS
NUMBER(204, gps1_latency_s, clock.priors.latency_s[0], 0, 1, "s",
       "From an epoch of receiver 1 to its first byte; 0 is not stated.")
NUMBER(205, gps2_latency_s, clock.priors.latency_s[1], 0, 1, "s",
       "From an epoch of receiver 2 to its first byte; 0 is not stated.")
NUMBER(206, latency_sigma_s, clock.priors.latency_sigma_s, 0, 1, "s",
       "The sigma of a stated latency.")
CHOICE(207, remembers_leap_count, clock.remembers_leap_count, 1, "no yes",
       "Whether a receiver that sends UTC keeps its count of leap seconds without power.")
NUMBER(208, earliest_year, clock.earliest_year, 1980, 2150, "",
       "A receiver's date before this year has lost 1024 weeks, or a multiple.")
NUMBER(209, leap_day, clock.leap_day, 0, 80000, "",
       "The UTC day, from 1980-01-06, that begins after the newest leap second.")
NUMBER(210, gps_minus_utc_s, clock.gps_minus_utc_s, 0, 100, "s",
       "GPS time less UTC from `leap_day` on; 0 leaves it to the built-in table.")
#endif
#if FSW_WITH_SERVICES
NUMBER(220, references_period_s, references_period_s, 0, 86400, "s",
       "Between packets of the Sun, the field and the state in EME2000; 0 is none.")
CHOICE(221, shadow_forecast, shadow_forecast, 1, "off on",
       "Whether the next eclipse is forecast, with events at its entry and exit.")
#endif
#if FSW_WITH_RAW
CHOICE(240, raw_navigation, raw.use, 2, "off on points",
       "Whether raw measurements are filtered, or only made into single-point fixes.")
NUMBER(241, raw_update_s, raw.update_s, 1, 600, "s",
       "Between updates of the raw filter; in a window's first two minutes, at most 10.")
CHOICE(242, raw_combination, raw.combination, 3, "code graphic two_codes two_frequencies",
       "The best combination of measurements that is made; the first two use only L1.")
NUMBER(243, raw_gravity_degree, raw.gravity_degree, 2, FSW_GRAVITY_TABLE_DEGREE, "",
       "The degree of the raw filter's gravity field.")
NUMBER(244, antenna_up_m, raw.antenna_up_m, -100, 100, "m",
       "The antenna's mean height above the centre of mass.")
NUMBER(245, antenna_sigma_m, raw.antenna_sigma_m, 0, 100, "m",
       "How far from there it may be, when the raw filter starts.")
NUMBER(246, pole_sigma_arcsec, raw.pole_sigma_arcsec, 0, 2, "arcsec",
       "The error of `pole_x_arcsec` and `pole_y_arcsec`, when the raw filter starts.")
NUMBER(247, ephemeris_wait_s, raw.ephemeris_wait_s, 0, 900, "s",
       "How long a window may last from its first epoch, to collect missing ephemerides.")
NUMBER(248, raw_output_s, raw.output_s, 0, 30, "s",
       "The period at which a receiver's set-up asks for raw measurements; 0 asks for none.")
#endif
