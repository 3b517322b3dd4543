/* CCSDS application process identifiers. A number is never reused. */
#ifndef FSW_LINK_APID_H
#define FSW_LINK_APID_H

typedef enum {
    /* Telemetry */
    FSW_APID_SOLUTION = 0x100,
    FSW_APID_EVENT = 0x101,
    FSW_APID_HEALTH = 0x102,
    FSW_APID_MAGNETOMETER = 0x103,
    FSW_APID_SPECTRUM = 0x104,
    FSW_APID_MEAN_ELEMENTS = 0x105,
    FSW_APID_FORMATION = 0x106,
    FSW_APID_TLE = 0x107,
    FSW_APID_CAGE_READING = 0x120,
    FSW_APID_CAGE_STATUS = 0x121,
    FSW_APID_CAGE_ESTIMATE = 0x122,
    FSW_APID_BOARD_HOUSEKEEPING = 0x130,
    /* Commands; the payload starts with an opcode. */
    FSW_APID_FLIGHT_COMMAND = 0x180,
    FSW_APID_CAGE_COMMAND = 0x181,
    FSW_APID_BOARD_COMMAND = 0x182
} fsw_apid;

#endif
