/* The gates and thresholds of fault detection, isolation and recovery (FDIR). "Empirical" marks a
 * value with no derivation; the other reasons mostly give an order of magnitude. The paper profile
 * has its own, in paper.c. Those in fsw_fault_gates are the defaults of parameters. */
#ifndef FSW_NAVIGATION_MONITOR_TUNING_H
#define FSW_NAVIGATION_MONITOR_TUNING_H

#include "orbit/time.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Innovation gates: limits on a normalised innovation squared, chi-square with 3 degrees of
 * freedom. */

/* A good fix fails this about once in 400,000, on position or velocity. */
#define FSW_FDIR_GATE 30.0F
/* For a second try with the shared error reset; tighter (1 in 340), as that try is easier. */
#define FSW_FDIR_STEP_GATE 14.0F
/* Wider than the gate, so that a marginal fix counts against no other receiver. Empirical. */
#define FSW_FDIR_CONTRADICTION_GATE 40.0F
/* Beyond this a misfit is a fault, not noise. Empirical. */
#define FSW_FDIR_LEARNING_GATE 3000.0F
/* One burn explains the candidate below this (a true burn passes over 99 times in 100). */
#define FSW_FDIR_BURN_GATE 12.0F
/* No burn explains it above this. In between, more fixes are awaited. */
#define FSW_FDIR_NO_BURN_GATE 30.0F
/* The gate after a long gap, on distance alone. Wide, as the sigma is then rough. Empirical. */
#define FSW_FDIR_LONG_GAP_SIGMAS 6.0F
/* A gap that leaves this sigma is a long one. */
#define FSW_FDIR_LINEAR_SIGMA_M 3000.0F
/* Beyond this miss the orbit's curve costs more than the old orbit is worth. Empirical. */
#define FSW_FDIR_CURVED_MISS_M 3e5F
/* Fixes further apart than this are sparse: each one counts, and none has a window behind it. */
#define FSW_FDIR_SPARSE_S 120U

/* Fault detection. */

/* The residual threshold of Bolandi et al. (2013), for the paper profile. */
#define FSW_FDIR_PAPER_THRESHOLD_M 500e3F

/* As its satellites change, a sound receiver steps by tens of metres. */
#define FSW_FDIR_SOUND_STEP_M 100.0F
/* With few in view it can scatter by a kilometre for a minute or two. */
#define FSW_FDIR_SOUND_SCATTER_M 3000.0F
/* Rejected fixes before any isolation: the five samples of Bolandi et al. (2013). */
#define FSW_FDIR_PERSISTENCE_FIXES 5
/* Most of those five. */
#define FSW_FDIR_WILD_FIXES 3
/* So that one stray fix of the other receiver isolates nothing. */
#define FSW_FDIR_CONTRADICTING_FIXES 2
/* In a drift, the other receiver sides with an orbit that it is this many times nearer. */
#define FSW_FDIR_NEARER_RATIO 2.0F
/* Half of a default window, to outlast a patch of poor geometry. Empirical. */
#define FSW_FDIR_SCATTERED_FIXES 30
/* Fixes from the other receiver before this one is silent. Empirical. */
#define FSW_FDIR_UNANSWERED_FIXES 15
/* Of its own fix interval, so that a slow receiver is not silent beside a fast one. */
#define FSW_FDIR_SILENT_INTERVALS 5U
/* A receiver's ephemerides last this long. */
#define FSW_FDIR_WARM_NS (2 * 3600 * FSW_NS_PER_S)
/* Receiver 2 is fused once receiver 1 has missed five fixes at 1 Hz, */
#define FSW_FDIR_RECENT_NS (5 * FSW_NS_PER_S)
/* or has had this many rejected: the detection tests get their five first. Empirical. */
#define FSW_FDIR_YIELD_FIXES 8

/* Recovery. */

/* A variance over its best: noisy at five times the sigma, recovered at twice. Empirical. */
#define FSW_FDIR_DEGRADED_RATIO 25.0F
#define FSW_FDIR_RECOVERED_RATIO 4.0F
/* Accepted fixes in a row; they fit in one default window. Empirical. */
#define FSW_FDIR_RECOVERY_FIXES 20
/* Or this many sparse fixes over this long. Empirical. */
#define FSW_FDIR_RECOVERY_SPARSE_FIXES 3U
#define FSW_FDIR_RECOVERY_SPAN_S 600
/* A receiver that was only silent needs a fix, and one more to show that it lasts. */
#define FSW_FDIR_RECOVERY_SILENT_FIXES 2U
/* A constant error fits an orbit for a minute, but not for this long. */
#define FSW_FDIR_LAST_RESORT_SPAN_S 1500
/* A filter this loose is no better than an element set, so it is given up sooner. */
#define FSW_FDIR_USELESS_SIGMA_M 1e3F
/* The longest rest is then 16 hours by default, so a retry comes every day. */
#define FSW_FDIR_MOST_RETRY_DOUBLINGS 3

/* The candidate filter. */

/* Two positions fit some orbit; the third is the first check. */
#define FSW_FDIR_CONFIRMING_FIXES 3
/* Fixes that it needs with no cross-check. Empirical. */
#define FSW_FDIR_LONE_FIXES 12
/* Or three over this long, in which the shared error changes. Also the shortest gap. */
#define FSW_FDIR_LONE_SPAN_S 600
/* Plus two fix intervals unfed, and the other receiver may take it over. */
#define FSW_FDIR_STALE_NS (5 * FSW_NS_PER_S)
/* With no fix. It outlasts the default rest before a first retry, and the sparsest fixes. */
#define FSW_FDIR_CANDIDATE_LIFE_NS (13 * 3600 * FSW_NS_PER_S)
/* With fewer the filter may itself be wrong: first fixes are often the worst. Empirical. */
#define FSW_FDIR_MATURE_FIXES 10
/* Likewise; longer than one default window. */
#define FSW_FDIR_MATURE_NS (120 * FSW_NS_PER_S)
/* An orbit that has fitted fixes for this long is more than one window's error. */
#define FSW_FDIR_CONFIRMED_NS (1200 * FSW_NS_PER_S)
/* A smaller manoeuvre widens the filter, which keeps what it has learned. Empirical. */
#define FSW_FDIR_SLIGHT_M 300.0F
/* Its velocity change per metre of offset: about three times a low orbit's mean motion. */
#define FSW_FDIR_SLIGHT_RATE_PS 3e-3F
/* Plus this many sigmas of the candidate's own velocity. Empirical. */
#define FSW_FDIR_SLIGHT_SIGMAS 2.0F
/* A change of velocity moves a satellite for about this long, a third of an orbit. */
#define FSW_FDIR_SLIGHT_REACH_S 1800.0F

/* Doubt: error that the covariance does not know of. */

/* What an unchecked fix may add to the sigma. More would tell a user nothing further. */
#define FSW_FDIR_LARGEST_UNCHECKED_M 1e6F
/* A fix from one bad range can be wrong by any amount that still leaves it an orbit, whatever the
 * receiver's noise. The worst such fix in three real logs is 23 km and 30 m/s off. This sigma grows
 * as an error of that kind does, by about three times the mean motion times itself. */
#define FSW_FDIR_LONE_FIX_M 1e4F
#define FSW_FDIR_LONE_FIX_MPS 30.0F
/* A transfer takes two burns. */
#define FSW_FDIR_BELIEVABLE_MANOEUVRES 2
/* A jump lies between two windows, and either may be the wrong one, so each is given half. */
#define FSW_FDIR_DOUBT_PER_JUMP 0.5F
/* A wrong velocity moves an orbit by up to three times its size each second; this is the mean. */
#define FSW_FDIR_DOUBT_PER_DRIFT 1.5F
/* About the width of the gate, in sigmas of the receiver's doubt. */
#define FSW_FDIR_DOUBT_LEFT_RATIO 5.0F
/* Only a filter whose sigma is this many times below the doubt can show it gone. Empirical. */
#define FSW_FDIR_DOUBT_CLEARING_SIGMAS 4.0F
/* The filter stays linear with this much shared error. */
#define FSW_FDIR_LARGEST_DOUBT_M 1000.0F
/* A receiver's doubt fades over half a day of accepted fixes. Empirical. */
#define FSW_FDIR_DOUBT_TIME_S 43200.0F
/* The orbit's doubt halves in two days of 30 s segments. Empirical. */
#define FSW_FDIR_DOUBT_KEPT_PER_SEGMENT 0.99988F

#ifdef __cplusplus
}
#endif

#endif
