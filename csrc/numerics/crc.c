#include "numerics/crc.h"

uint16_t fsw_crc16(uint16_t crc, const uint8_t *bytes, uint32_t length) {
    uint32_t remainder = crc;
    for (uint32_t i = 0; i < length; i++) {
        /* x^16 + x^12 + x^5 + 1 is sparse enough to divide by a byte at a time, with no table. */
        uint32_t quotient = (remainder >> 8U) ^ bytes[i];
        quotient ^= quotient >> 4U;
        remainder = ((remainder << 8U) ^ (quotient << 12U) ^ (quotient << 5U) ^ quotient) & 0xFFFFU;
    }
    return (uint16_t)remainder;
}

uint32_t fsw_crc32(uint32_t crc, const uint8_t *bytes, uint32_t length) {
    static const uint32_t OF_NIBBLE[16] = {0x00000000, 0x1DB71064, 0x3B6E20C8, 0x26D930AC,
                                           0x76DC4190, 0x6B6B51F4, 0x4DB26158, 0x5005713C,
                                           0xEDB88320, 0xF00F9344, 0xD6D6A3E8, 0xCB61B38C,
                                           0x9B64C2B0, 0x86D3D2D4, 0xA00AE278, 0xBDBDF21C};
    for (uint32_t i = 0; i < length; i++) {
        crc ^= bytes[i];
        crc = (crc >> 4U) ^ OF_NIBBLE[crc & 0xFU];
        crc = (crc >> 4U) ^ OF_NIBBLE[crc & 0xFU];
    }
    return crc;
}
