// The last 64 KiB of flash, as the flight program's storage.
#ifndef BOARD_FLASH_H
#define BOARD_FLASH_H

#include "executive/storage.h"

// Its functions wait for the flash controller, with interrupts on. For the main loop only.
extern const fsw_storage flash_storage;

#endif
