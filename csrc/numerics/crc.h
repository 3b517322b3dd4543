/* Cyclic redundancy checks. Pass a result back in to continue it over more bytes. */
#ifndef FSW_NUMERICS_CRC_H
#define FSW_NUMERICS_CRC_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

enum { FSW_CRC16_START = 0xFFFF };

/* CRC-16/CCITT-FALSE, as CCSDS and ECSS use. */
uint16_t fsw_crc16(uint16_t crc, const uint8_t *bytes, uint32_t length);

/* The reflected CRC-32 (0xEDB88320) with no inversions. NovAtel starts it from 0. */
uint32_t fsw_crc32(uint32_t crc, const uint8_t *bytes, uint32_t length);

#ifdef __cplusplus
}
#endif

#endif
