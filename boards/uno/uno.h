/* The firmware's C interface, for the sketch and board.cpp. */
#ifndef EMG_UNO_H
#define EMG_UNO_H

#include <Arduino.h>

extern "C" {
#include "firmware.h"
}

#endif
