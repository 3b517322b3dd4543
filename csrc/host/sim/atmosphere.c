#include "host/sim/atmosphere.h"

#include <math.h>

#include "host/sim/vector_internal.h"

#define EQUATOR_RADIUS_KM 6378.137
#define FLATTENING (1.0 / 298.257223563)
#define KG_PER_M3 1e-12 /* of one gram in a cubic kilometre */

typedef struct {
    double height_km;
    double night_g_per_km3;
    double day_g_per_km3;
} density_level;

/* Harris and Priester's coefficients, as the brahe package evaluates them. */
static const density_level LEVELS[] = {
    {100, 4.974e+05, 4.974e+05}, {120, 2.49e+04, 2.49e+04}, {130, 8377, 8710},
    {140, 3899, 4059},           {150, 2122, 2215},         {160, 1263, 1344},
    {170, 800.8, 875.8},         {180, 528.3, 601},         {190, 361.7, 429.7},
    {200, 255.7, 316.2},         {210, 183.9, 239.6},       {220, 134.1, 185.3},
    {230, 99.49, 145.5},         {240, 74.88, 115.7},       {250, 57.09, 93.08},
    {260, 44.03, 75.55},         {270, 34.3, 61.82},        {280, 26.97, 50.95},
    {290, 21.39, 42.26},         {300, 17.08, 35.26},       {320, 10.99, 25.11},
    {340, 7.214, 18.19},         {360, 4.824, 13.37},       {380, 3.274, 9.955},
    {400, 2.249, 7.492},         {420, 1.558, 5.684},       {440, 1.091, 4.355},
    {460, 0.7701, 3.362},        {480, 0.5474, 2.612},      {500, 0.3916, 2.042},
    {520, 0.2819, 1.605},        {540, 0.2042, 1.267},      {560, 0.1488, 1.005},
    {580, 0.1092, 0.7997},       {600, 0.0807, 0.639},      {620, 0.06012, 0.5123},
    {640, 0.04519, 0.4121},      {660, 0.0343, 0.3325},     {680, 0.02632, 0.2691},
    {700, 0.02043, 0.2185},      {720, 0.01607, 0.1779},    {740, 0.01281, 0.1452},
    {760, 0.01036, 0.119},       {780, 0.008496, 0.09776},  {800, 0.007069, 0.08059},
    {840, 0.00468, 0.05741},     {880, 0.0032, 0.0421},     {920, 0.00221, 0.0313},
    {960, 0.00156, 0.0236},      {1000, 0.00115, 0.0181},
};
enum { LEVEL_COUNT = sizeof LEVELS / sizeof LEVELS[0] };

/* From 0 opposite the bulge to 1 at its peak, which trails the Sun by 30 degrees. */
static double daylight(const double up[3], const double sun_m[3]) {
    const double cosine = 0.8660254037844386;
    const double sine = 0.5;
    const double bulge[3] = {cosine * sun_m[0] - sine * sun_m[1],
                             sine * sun_m[0] + cosine * sun_m[1], sun_m[2]};
    const double half_angle_cosine_squared = 0.5 + 0.5 * dot(up, bulge) / norm(bulge);
    return half_angle_cosine_squared * half_angle_cosine_squared * half_angle_cosine_squared;
}

double sim_air_density(const double position_m[3], const double sun_m[3]) {
    const double radius_m = norm(position_m);
    double up[3];
    scale(1.0 / radius_m, position_m, up);
    const double height_km =
        radius_m * 1e-3 - EQUATOR_RADIUS_KM * (1.0 - FLATTENING * up[2] * up[2]);
    int level = 0;
    while (level < LEVEL_COUNT - 2 && LEVELS[level + 1].height_km <= height_km) {
        level++;
    }
    const density_level *low = &LEVELS[level];
    const density_level *high = low + 1;
    const double part = (height_km - low->height_km) / (high->height_km - low->height_km);
    const double night =
        low->night_g_per_km3 * pow(high->night_g_per_km3 / low->night_g_per_km3, part);
    const double day = low->day_g_per_km3 * pow(high->day_g_per_km3 / low->day_g_per_km3, part);
    return (night + (day - night) * daylight(up, sun_m)) * KG_PER_M3;
}
