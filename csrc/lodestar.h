/* Lodestar: orbit navigation for small satellites. This is the one header that a program needs.
 * executive/flight.h is the place to start reading. */
#ifndef FSW_LODESTAR_H
#define FSW_LODESTAR_H

#include "executive/flight.h"
#include "executive/inbox.h"
#include "executive/self_test.h"
#include "link/packet.h"
#include "link/raw_ephemeris.h"
#include "link/raw_parser.h"
#include "link/receiver_parser.h"
#include "lodestar_config.h"
#include "magnetics/igrf.h"
#include "magnetics/navigator.h"
#include "magnetics/spectrum.h"
#include "navigation/formation.h"
#include "navigation/gps.h"
#include "navigation/power.h"
#include "navigation/raw.h"
#include "navigation/tle_keeper.h"
#include "numerics/ieee.h"
#include "orbit/frames.h"
#include "orbit/kepler.h"
#include "orbit/mean_elements.h"
#include "orbit/propagator.h"
#include "orbit/relative_elements.h"
#include "orbit/sgp4.h"
#include "orbit/time.h"
#include "services/forecast.h"
#include "services/references.h"
#include "services/sky.h"

#endif
