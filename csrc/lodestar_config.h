/* What is compiled in. Set a switch with -D, to 0 or 1, alike for the library and for every file
 * that includes its headers. With no -D everything is in. docs/porting.md describes each switch.
 *
 *   -DFSW_WITH_RAW=0                      all but one feature
 *   -DFSW_WITH_ALL=0 -DFSW_WITH_GPS=1     one feature alone */
#ifndef FSW_LODESTAR_CONFIG_H
#define FSW_LODESTAR_CONFIG_H

#define LODESTAR_VERSION_MAJOR 0
#define LODESTAR_VERSION_MINOR 1
#define LODESTAR_VERSION_PATCH 0
#define LODESTAR_VERSION "0.1.0"
#define LODESTAR_VERSION_NUMBER                                                                    \
    (LODESTAR_VERSION_MAJOR * 10000 + LODESTAR_VERSION_MINOR * 100 + LODESTAR_VERSION_PATCH)

/* Features. */
#ifndef FSW_WITH_ALL
#define FSW_WITH_ALL 1
#endif
#ifndef FSW_WITH_GPS
#define FSW_WITH_GPS FSW_WITH_ALL
#endif
#ifndef FSW_WITH_TLE
#define FSW_WITH_TLE FSW_WITH_ALL
#endif
#ifndef FSW_WITH_MAGNETICS
#define FSW_WITH_MAGNETICS FSW_WITH_ALL
#endif
#ifndef FSW_WITH_ELEMENTS
#define FSW_WITH_ELEMENTS FSW_WITH_ALL
#endif
#ifndef FSW_WITH_FORMATION
#define FSW_WITH_FORMATION FSW_WITH_ALL
#endif
#ifndef FSW_WITH_SERVICES
#define FSW_WITH_SERVICES FSW_WITH_ALL
#endif
#ifndef FSW_WITH_RAW
#define FSW_WITH_RAW FSW_WITH_ALL
#endif

#if !FSW_WITH_GPS && !FSW_WITH_TLE && !FSW_WITH_MAGNETICS
#error "Lodestar needs a source of the orbit: FSW_WITH_GPS, FSW_WITH_TLE or FSW_WITH_MAGNETICS"
#endif
#if FSW_WITH_FORMATION && !(FSW_WITH_GPS && FSW_WITH_ELEMENTS)
#error "FSW_WITH_FORMATION needs FSW_WITH_GPS and FSW_WITH_ELEMENTS"
#endif
#if FSW_WITH_RAW && !FSW_WITH_GPS
#error "FSW_WITH_RAW needs FSW_WITH_GPS"
#endif

/* How many receivers can be fitted. The inputs, outputs and packets always have room for two. */
#ifndef FSW_MAX_RECEIVERS
#define FSW_MAX_RECEIVERS 2
#endif
#if FSW_MAX_RECEIVERS != 1 && FSW_MAX_RECEIVERS != 2
#error "FSW_MAX_RECEIVERS is 1 or 2; for none, set FSW_WITH_GPS to 0"
#endif

/* The receivers' protocols. */
#ifndef FSW_WITH_ALL_PROTOCOLS
#define FSW_WITH_ALL_PROTOCOLS 1
#endif
#ifndef FSW_WITH_NMEA
#define FSW_WITH_NMEA FSW_WITH_ALL_PROTOCOLS
#endif
#ifndef FSW_WITH_UBX
#define FSW_WITH_UBX FSW_WITH_ALL_PROTOCOLS
#endif
#ifndef FSW_WITH_NOVATEL
#define FSW_WITH_NOVATEL FSW_WITH_ALL_PROTOCOLS
#endif
#ifndef FSW_WITH_SKYTRAQ
#define FSW_WITH_SKYTRAQ FSW_WITH_ALL_PROTOCOLS
#endif
#ifndef FSW_WITH_PINAV
#define FSW_WITH_PINAV FSW_WITH_ALL_PROTOCOLS
#endif

/* The default of the parameter `earliest_year`: a receiver that gives an earlier date at a cold
 * start has passed a week rollover. It is no __DATE__, so that every build gives the same bytes. */
#ifndef FSW_BUILD_YEAR
#define FSW_BUILD_YEAR 2025
#endif

/* The first of the packets' APIDs. The last is 0x82 above it, and CCSDS keeps 0x7FF for itself. */
#ifndef FSW_BASE_APID
#define FSW_BASE_APID 0x100
#endif
#if FSW_BASE_APID < 0 || FSW_BASE_APID + 0x82 >= 0x7FF
#error "FSW_BASE_APID is from 0 to 0x77C"
#endif

/* The rest is not for setting. */

/* FSW_IF(switch, text) is the text if the switch is 1, for the places where #if cannot go. */
#define FSW_IF(flag, ...) FSW_IF_EXPANDED(flag, __VA_ARGS__)
#define FSW_IF_EXPANDED(flag, ...) FSW_IF_##flag(__VA_ARGS__)
#define FSW_IF_0(...)
#define FSW_IF_1(...) __VA_ARGS__

/* The switches change the structs. So each switch that is off lengthens the names of the functions
 * that start them, and a program links only with a library that has the same switches. */
/* clang-format off */
#define FSW_UNLESS(flag, text) FSW_UNLESS_EXPANDED(flag, text)
#define FSW_UNLESS_EXPANDED(flag, text) FSW_UNLESS_##flag(text)
#define FSW_UNLESS_0(text) text
#define FSW_UNLESS_1(text)
#define FSW_RECEIVERS_IN_NAME(count) FSW_RECEIVERS_EXPANDED(count)
#define FSW_RECEIVERS_EXPANDED(count) FSW_RECEIVERS_##count
#define FSW_RECEIVERS_1 _one_receiver
#define FSW_RECEIVERS_2
#define FSW_JOIN(...) FSW_JOIN_EXPANDED(__VA_ARGS__)
#define FSW_JOIN_EXPANDED(a, b, c, d, e, f, g, h, i, j, k, l, m, n) \
    a##b##c##d##e##f##g##h##i##j##k##l##m##n
#define FSW_CONFIGURED(name) FSW_JOIN(name, \
    FSW_UNLESS(FSW_WITH_GPS, _no_gps), FSW_UNLESS(FSW_WITH_TLE, _no_tle), \
    FSW_UNLESS(FSW_WITH_MAGNETICS, _no_magnetics), FSW_UNLESS(FSW_WITH_ELEMENTS, _no_elements), \
    FSW_UNLESS(FSW_WITH_FORMATION, _no_formation), FSW_UNLESS(FSW_WITH_SERVICES, _no_services), \
    FSW_UNLESS(FSW_WITH_RAW, _no_raw), FSW_RECEIVERS_IN_NAME(FSW_MAX_RECEIVERS), \
    FSW_UNLESS(FSW_WITH_NMEA, _no_nmea), FSW_UNLESS(FSW_WITH_UBX, _no_ubx), \
    FSW_UNLESS(FSW_WITH_NOVATEL, _no_novatel), FSW_UNLESS(FSW_WITH_SKYTRAQ, _no_skytraq), \
    FSW_UNLESS(FSW_WITH_PINAV, _no_pinav))
/* clang-format on */
#define fsw_flight_init FSW_CONFIGURED(fsw_flight_init)
#define fsw_flight_resume FSW_CONFIGURED(fsw_flight_resume)
#define fsw_flight_step FSW_CONFIGURED(fsw_flight_step)
#define fsw_inbox_init FSW_CONFIGURED(fsw_inbox_init)
#define fsw_parameters_init FSW_CONFIGURED(fsw_parameters_init)
#define fsw_receiver_parser_init FSW_CONFIGURED(fsw_receiver_parser_init)
#define fsw_self_test FSW_CONFIGURED(fsw_self_test)

#endif
