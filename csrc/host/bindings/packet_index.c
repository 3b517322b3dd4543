#include "host/bindings/packet_index.h"

#include "link/packet.h"

int64_t fsw_index_packets(const uint8_t *bytes, int64_t length, int64_t *offsets) {
    int64_t count = 0;
    for (int64_t at = 0; at < length;) {
        const int64_t left =
            length - at < FSW_PACKET_MAX_BYTES ? length - at : FSW_PACKET_MAX_BYTES;
        fsw_packet packet;
        if (fsw_packet_parse(&bytes[at], (uint32_t)left, &packet) == FSW_OK) {
            offsets[count++] = at;
            at += packet.total_bytes;
        } else {
            at++;
        }
    }
    return count;
}
