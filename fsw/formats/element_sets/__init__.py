"""Files of element sets: TLE and CCSDS OMM."""
