/* The pull of the Sun and Moon, and the push of sunlight. */
#ifndef SIM_SKY_CONSTANTS_H
#define SIM_SKY_CONSTANTS_H

#define SUN_GM_M3PS2 1.32712440041e20
#define MOON_GM_M3PS2 4.9028000662e12
#define SUNLIGHT_PRESSURE_PA 4.56e-6 /* at one astronomical unit */

#endif
