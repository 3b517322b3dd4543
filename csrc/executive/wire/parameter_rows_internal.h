/* The parameters, one row each. An id is never reused, and `member` is of fsw_parameters.
 *
 *   NUMBER(id, name, member, least, most, unit, description)
 *   CHOICE(id, name, member, last, the words for 0 to last, description)
 *
 * A file defines the two macros to pick the columns that it needs, and then includes this one.
 * Only the host picks the text, so it takes no flash. */

#include "lodestar_config.h"

CHOICE(1, profile, gps.filter.profile, 1, "default paper",
       "Whether Lodestar's own filter and fault tests run, or those of Bolandi et al. (2013).")
#if FSW_WITH_GPS
NUMBER(2, gravity_degree, gps.filter.gravity_degree, 2, FSW_GRAVITY_MAX_DEGREE, "",
       "The degree and order of the gravity field in the default filter.")
NUMBER(3, zonal_degree, gps.filter.zonal_degree, 0, 4, "",
       "The highest zonal term of gravity in the profile `paper`; 0 is two-body.")
NUMBER(4, ballistic_m2pkg, gps.filter.ballistic_m2pkg, 1e-4F, 10, "m^2/kg",
       "The filter's first guess of the drag coefficient times area over mass.")
NUMBER(5, process_noise_scale, gps.filter.process_noise_scale, 0.01F, 1e6F, "",
       "A factor on the variance of the forces that the filter does not model.")
NUMBER(6, thrust_error_fraction, gps.filter.thrust_error_fraction, 0, 1, "",
       "The sigma of an announced burn, as a fraction of its size.")
NUMBER(7, shared_error_time_s, gps.filter.shared_error_time_s, 30, 86400, "s",
       "The correlation time of the error that successive fixes have in common.")
#endif
NUMBER(8, ut1_minus_utc_s, ut1_minus_utc_s, -60, 60, "s",
       "UT1 minus UTC, from IERS Bulletin A. It sets the Earth's rotation angle.")
NUMBER(9, pole_x_arcsec, pole_x_arcsec, -2, 2, "arcsec",
       "The x coordinate of the Earth's pole, from IERS Bulletin A.")
NUMBER(10, pole_y_arcsec, pole_y_arcsec, -2, 2, "arcsec",
       "The y coordinate of the Earth's pole, from IERS Bulletin A.")

#if FSW_WITH_GPS
NUMBER(20, receivers, gps.receivers.count, 0, FSW_MAX_RECEIVERS, "",
       "How many GPS receivers are fitted.")
NUMBER(21, position_sigma_m, gps.receivers.position_sigma_m, 0, 1e4F, "m",
       "The sigma of a fix's position on each axis; 0 means that you do not state it.")
NUMBER(22, velocity_sigma_mps, gps.receivers.velocity_sigma_mps, 0, 100, "m/s",
       "The sigma of a fix's velocity on each axis; 0 means that you do not state it.")
NUMBER(23, shared_fraction, gps.receivers.shared_fraction, 0, 0.99F, "",
       "The fraction of the position error's variance that successive fixes have in common.")
NUMBER(24, time_to_first_fix_s, gps.receivers.time_to_first_fix_s, 0, 1800, "s",
       "How long a receiver takes to give a fix after a warm start. A cold start is allowed eight "
       "times that.")
NUMBER(25, silence_limit_s, gps.receivers.silence_limit_s, 0, 604800, "s",
       "A receiver that is powered for this long without a fix is declared failed; 0 is no limit.")
NUMBER(26, retry_s, gps.receivers.retry_s, 300, 2592000, "s",
       "How long a failed receiver rests before it is first tried again. Later rests are longer.")
NUMBER(140, fix_gate, gates.fix, 15, 1000, "",
       "A fix is rejected if the chi-square of its position or its velocity, against the "
       "prediction, is above this.")
NUMBER(141, step_gate, gates.step, 1, 1000, "",
       "A fix that fails `fix_gate` is tested again as a step in the receiver's error, against "
       "this chi-square.")
NUMBER(142, contradiction_gate, gates.contradiction, 15, 1000, "",
       "One receiver contradicts the other if the chi-square of its fixes against the other's "
       "orbit is above this.")
NUMBER(143, burn_gate, gates.burn, 1, 1000, "",
       "A jump in the fixes is taken for a manoeuvre if one burn explains it with a chi-square "
       "below this.")
NUMBER(144, no_burn_gate, gates.no_burn, 1, 1000, "",
       "A jump in the fixes is taken for a fault if the best burn leaves a chi-square above this.")
NUMBER(145, long_gap_sigmas, gates.long_gap_sigmas, 3, 100, "",
       "After a long gap, a fix is accepted if it is within this many sigmas of the predicted "
       "position.")
NUMBER(146, paper_threshold_m, gates.paper_threshold_m, 100, 1e8F, "m",
       "In the profile `paper`, fixes further than this from the prediction fail their receiver.")
NUMBER(147, persistence_fixes, gates.persistence_fixes, 3, 1000, "",
       "How many of a receiver's fixes must be rejected before it can be declared failed.")
NUMBER(148, recovery_fixes, gates.recovery_fixes, 3, 1000, "",
       "How many good fixes in a row restore a failed receiver.")
CHOICE(36, gps1_setup, receiver_setup[0], 3, "none novatel skytraq ublox",
       "The make whose configuration commands are sent to the first receiver at each power-up.")
CHOICE(37, gps2_setup, receiver_setup[1], 3, "none novatel skytraq ublox",
       "The make whose configuration commands are sent to the second receiver at each power-up.")
NUMBER(38, gps1_baud, receiver_baud[0], 0, 115200, "baud",
       "The first receiver's line speed; 0 is the one that the firmware was built with.")
NUMBER(39, gps2_baud, receiver_baud[1], 0, 115200, "baud",
       "The second receiver's line speed; 0 is the one that the firmware was built with.")

CHOICE(40, power_mode, power.mode, 2, "fixed accuracy continuous",
       "Whether a receiver runs on a fixed cycle, as accuracy needs, or always.")
NUMBER(41, on_time_s, power.on_time_s, 1, 86400, "s",
       "How long a receiver stays on after its first fix in each window.")
NUMBER(42, period_s, power.period_s, 1, 604800, "s",
       "The time from one of a receiver's windows to the next, in the power mode `fixed`.")
NUMBER(43, lock_timeout_s, power.lock_timeout_s, 10, 86400, "s",
       "A receiver is turned off if it gives no fix for this long beyond `time_to_first_fix_s`.")
NUMBER(44, cold_start_timeout_s, power.cold_start_timeout_s, 10, 86400, "s",
       "This replaces `lock_timeout_s` until the very first fix.")
NUMBER(45, accuracy_limit_m, power.accuracy_limit_m, 1, 1e6F, "m",
       "In the power mode `accuracy`, a receiver is turned on before three sigmas of position "
       "pass this.")
NUMBER(46, receiver_power_w, power.receiver_power_w, 0, 100, "W",
       "The power that one receiver draws. It is used only to count the energy.")
#endif

NUMBER(60, telemetry_period_s, telemetry_period_s, 0, 86400, "s",
       "The time between solution packets; 0 stops them, and the health packets too.")
#if FSW_WITH_MAGNETICS
NUMBER(61, magnetometer_period_s, magnetometer_period_s, 0, 86400, "s",
       "The time between magnetometer packets; 0 stops them.")
#endif
#if FSW_WITH_ELEMENTS
NUMBER(62, elements_period_s, elements_period_s, 0, 86400, "s",
       "The time between conversions to mean elements, and their packets; 0 stops them.")
CHOICE(63, elements_method, mean.method, 1, "default paper",
       "Whether mean elements come from Lodestar's own method, or from that of Servidia (2019).")
NUMBER(64, elements_degree, mean.degree, FSW_MEAN_MIN_DEGREE, FSW_MEAN_MAX_DEGREE, "",
       "The degree of the gravity field whose periodic terms are removed from the mean elements.")
#endif
#if FSW_WITH_MAGNETICS
NUMBER(65, spectrum_period_s, spectrum_period_s, 0, 2592000, "s",
       "The time between estimates of the semi-major axis from the field's spectrum; 0 stops "
       "them.")
CHOICE(66, spectrum_method, spectrum_method, 1, "default paper",
       "Whether the estimate of the semi-major axis fits all the spectrum's lines, or follows "
       "Zagorski et al. (2017).")
#endif
#if FSW_WITH_TLE
CHOICE(68, fit_tle, fit_tle, 1, "off on", "Whether element sets are fitted on board.")
#endif
#if FSW_WITH_MAGNETICS
CHOICE(69, magnetometer_navigation, magnetometer_navigation, 1, "off on",
       "Whether the magnetometer can be the source of the solution. A change restarts its "
       "navigation.")
NUMBER(70, magnetometer_bias_x_nT, magnetometer_bias_nT[0], -1e6F, 1e6F, "nT",
       "The magnetometer's x bias, as measured on the ground. A change restarts the calibration.")
NUMBER(71, magnetometer_bias_y_nT, magnetometer_bias_nT[1], -1e6F, 1e6F, "nT",
       "The magnetometer's y bias, as measured on the ground. A change restarts the calibration.")
NUMBER(72, magnetometer_bias_z_nT, magnetometer_bias_nT[2], -1e6F, 1e6F, "nT",
       "The magnetometer's z bias, as measured on the ground. A change restarts the calibration.")
#endif

#if FSW_WITH_FORMATION
CHOICE(80, formation_controller, formation.controller, 2, "off default paper",
       "Which controller thrusts: `default` makes short burns, and `paper` is the continuous "
       "feedback of Servidia (2019).")
NUMBER(81, formation_dlambda_m, formation.dlambda_m, -1e5F, 1e5F, "m",
       "The along-track separation to hold; positive is ahead of the chief.")
NUMBER(82, formation_dl_m, formation.dl_m, -1e4F, 1e4F, "m",
       "The l component of the relative eccentricity vector to hold.")
NUMBER(83, formation_dh_m, formation.dh_m, -1e4F, 1e4F, "m",
       "The h component of the relative eccentricity vector to hold.")
NUMBER(84, formation_dix_m, formation.dix_m, -1e4F, 1e4F, "m",
       "The x component of the relative inclination vector to hold.")
NUMBER(85, formation_diy_m, formation.diy_m, -1e4F, 1e4F, "m",
       "The y component of the relative inclination vector to hold.")
NUMBER(86, formation_thrust_mps2, formation.thrust_mps2, 1e-7F, 0.1F, "m/s^2",
       "The largest acceleration that the thrusters can give on each axis.")
NUMBER(87, formation_smallest_burn_mps, formation.smallest_burn_mps, 0, 1, "m/s",
       "The smallest burn that the default controller makes.")
NUMBER(88, formation_tolerance_m, formation.tolerance_m, 0, 1e4F, "m",
       "The default controller leaves smaller eccentricity and inclination errors alone.")
NUMBER(89, formation_drift_limit_mps, formation.drift_limit_mps, 1e-4F, 10, "m/s",
       "The default controller's fastest approach along the track.")
NUMBER(90, formation_gain_ps, formation.gain_ps, 1e-7F, 0.1F, "1/s",
       "The feedback gain of the controller `paper`.")
NUMBER(91, formation_stale_after_s, formation.stale_after_s, 1, 86400, "s",
       "Thrust stops when the mean elements in use are older than this.")
NUMBER(92, formation_sigma_limit_m, formation.sigma_limit_m, 1, 1e4F, "m",
       "Thrust stops when either spacecraft's position sigma is above this.")
NUMBER(93, formation_budget_mps, formation_limits.budget_mps, 0, 1e4F, "m/s",
       "The most delta-v that formation control may ever spend; 0 is no limit.")
NUMBER(94, formation_keep_out_m, formation_limits.keep_out_m, 0, 1e5F, "m",
       "A target is refused if it, or the path to it, comes nearer to the chief than this; 0 is "
       "no limit.")
#endif

NUMBER(67, clock_drift_ppm, clock.priors.drift_ppm, -1000, 1000, "ppm",
       "The rate error of the host's crystal, as measured on the ground; positive is fast.")
NUMBER(200, clock_tolerance_ppm, clock.priors.tolerance_ppm, 0, 1e4F, "ppm",
       "The sigma of `clock_drift_ppm`. A change to either one discards the rate that was "
       "learned.")
NUMBER(201, clock_swing_ppm, clock.priors.swing_ppm, 0, 1000, "ppm",
       "How far the temperature moves the crystal's rate from its mean during an orbit.")
NUMBER(202, clock_walk_ppm, clock.walk_ppm, 0, 100, "ppm",
       "The sigma of the change in the crystal's mean rate over a day.")
NUMBER(203, set_time_sigma_s, clock.set_time_sigma_s, 0, 1e5F, "s",
       "The sigma of the time in the command `set_time`.")
#if FSW_WITH_GPS
NUMBER(204, gps1_latency_s, clock.priors.latency_s[0], 0, 1, "s",
       "The delay from the first receiver's epoch to the first byte of its fix; 0 means that you "
       "do not state it.")
NUMBER(205, gps2_latency_s, clock.priors.latency_s[1], 0, 1, "s",
       "The delay from the second receiver's epoch to the first byte of its fix; 0 means that you "
       "do not state it.")
NUMBER(206, latency_sigma_s, clock.priors.latency_sigma_s, 0, 1, "s",
       "The sigma of `gps1_latency_s` and `gps2_latency_s`, where they are stated.")
CHOICE(207, remembers_leap_count, clock.remembers_leap_count, 1, "no yes",
       "Whether a receiver that sends UTC keeps its count of leap seconds without power.")
NUMBER(208, earliest_year, clock.earliest_year, 1980, 2150, "",
       "A receiver's date before this year is taken for a week rollover, and moved on by "
       "multiples of 1024 weeks.")
NUMBER(209, leap_day, clock.leap_day, 0, 80000, "",
       "The first UTC day after the newest leap second, counted from 1980-01-06.")
NUMBER(210, gps_minus_utc_s, clock.gps_minus_utc_s, 0, 100, "s",
       "GPS time minus UTC from `leap_day` on; 0 uses the built-in table of leap seconds.")
#endif
#if FSW_WITH_SERVICES
NUMBER(220, references_period_s, references_period_s, 0, 86400, "s",
       "The time between packets of reference vectors; 0 stops them.")
CHOICE(221, shadow_forecast, shadow_forecast, 1, "off on",
       "Whether the next eclipse is forecast, with events at its entry and exit.")
#endif
#if FSW_WITH_RAW
CHOICE(240, raw_navigation, raw.use, 2, "off on points",
       "Whether raw code and carrier are ignored (`off`), filtered (`on`), or only turned into "
       "single-point fixes (`points`).")
NUMBER(241, raw_update_s, raw.update_s, 1, 600, "s",
       "The time between updates of the raw filter. For two minutes after a receiver is turned "
       "on, it is at most 10 s.")
CHOICE(242, raw_combination, raw.combination, 3, "code graphic two_codes two_frequencies",
       "The best combination of code and carrier that the raw filter may use. `code` and "
       "`graphic` use only L1.")
NUMBER(243, raw_gravity_degree, raw.gravity_degree, 2, FSW_GRAVITY_TABLE_DEGREE, "",
       "The degree of the raw filter's gravity field.")
NUMBER(244, antenna_up_m, raw.antenna_up_m, -100, 100, "m",
       "The mean height of the GPS antenna above the centre of mass.")
NUMBER(245, antenna_sigma_m, raw.antenna_sigma_m, 0, 100, "m",
       "The sigma of the antenna's position, with which the raw filter starts.")
NUMBER(246, pole_sigma_arcsec, raw.pole_sigma_arcsec, 0, 2, "arcsec",
       "The sigma of `pole_x_arcsec` and `pole_y_arcsec`, with which the raw filter starts.")
NUMBER(247, ephemeris_wait_s, raw.ephemeris_wait_s, 0, 900, "s",
       "How long after its first epoch a receiver may be kept on to collect missing GPS "
       "ephemerides.")
NUMBER(248, raw_output_s, raw.output_s, 0, 30, "s",
       "How often a receiver is asked, in its set-up, to send raw measurements; 0 asks for none.")
#endif
