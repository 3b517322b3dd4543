/* Lodestar: orbit navigation for small satellites. This is the one header that a program needs. */
#ifndef FSW_LODESTAR_H
#define FSW_LODESTAR_H

#include "executive/flight.h"
#include "executive/inbox.h"
#include "lodestar_config.h"

#endif
