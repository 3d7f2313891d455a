/* The sums from which time-domain features are made, each over `count` samples from x[0].
 * A term may reach back before x[0]. Mirror and bounds: emgedge/fixed/terms.py. */
#ifndef EMG_TERMS_H
#define EMG_TERMS_H

#include "emg_basic_terms.h"

#endif
