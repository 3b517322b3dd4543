/* What the raw filter and the ground's smoother both assume of the measurements' errors. */
#ifndef FSW_NAVIGATION_RAW_ERRORS_H
#define FSW_NAVIGATION_RAW_ERRORS_H

/* The ionosphere-free combination has three times the noise of one frequency. */
#define FSW_TWO_BAND_VARIANCE_RATIO 8.9F
/* The delay from the zenith changes in the time that it takes to cross a zone of latitude. */
#define FSW_DELAY_TIME_S 900.0F
/* The difference between one line of sight and the mapped delay changes within a pass. */
#define FSW_UNEVEN_DELAY_TIME_S 600.0F

#endif
