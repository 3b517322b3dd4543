#include "host/bindings/receiver_log.h"

uint32_t fsw_parse_receiver_log(fsw_receiver_parser *parser, const uint8_t *bytes, uint32_t length,
                                fsw_time_ns *reference_time, bool void_coarse, fsw_fix *fixes,
                                uint32_t capacity, uint32_t *used) {
    uint32_t count = 0;
    for (*used = 0; *used < length && count < capacity; ++*used) {
        if (fsw_receiver_parser_feed(parser, bytes[*used], *reference_time, &fixes[count])) {
            *reference_time = fixes[count].valid ? fixes[count].time : *reference_time;
            fixes[count].valid = fixes[count].valid && !(void_coarse && parser->coarse_time);
            count++;
        }
    }
    return count;
}
