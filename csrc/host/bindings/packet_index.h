/* Finds the packets in a recording. */
#ifndef FSW_HOST_BINDINGS_PACKET_INDEX_H
#define FSW_HOST_BINDINGS_PACKET_INDEX_H

#include <stdint.h>

/* Writes the offset of each packet that passes its CRC, and returns how many there are. `offsets`
 * needs room for one in every nine bytes. */
int64_t fsw_index_packets(const uint8_t *bytes, int64_t length, int64_t *offsets);

#endif
