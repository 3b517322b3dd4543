/* The texts of the tables of sources and protocols. Only the desktop pays for them.
 * Each function returns NULL past its table's last row. */
#ifndef FSW_HOST_BINDINGS_NAMES_H
#define FSW_HOST_BINDINGS_NAMES_H

#include <stdint.h>

const char *fsw_source_name(uint32_t row);
const char *fsw_source_description(uint32_t row);
const char *fsw_protocol_name(uint32_t row);
const char *fsw_protocol_messages(uint32_t row);
const char *sim_receiver_format_name(uint32_t row);

#endif
