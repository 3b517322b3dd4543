/* Runs a receiver parser over a recorded log. */
#ifndef FSW_HOST_BINDINGS_RECEIVER_LOG_H
#define FSW_HOST_BINDINGS_RECEIVER_LOG_H

#include "link/receiver_parser.h"

/* Takes bytes until they end or `capacity` fixes are out. Returns the number of fixes, and gives
 * the number of bytes `used`. `reference_time` follows the valid fixes. With `void_coarse`,
 * fixes from a coarsely set clock are marked as not valid. */
uint32_t fsw_parse_receiver_log(fsw_receiver_parser *parser, const uint8_t *bytes, uint32_t length,
                                fsw_time_ns *reference_time, bool void_coarse, fsw_fix *fixes,
                                uint32_t capacity, uint32_t *used);

#endif
