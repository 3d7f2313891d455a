/* Recalibration in the stock firmware; see docs/how-to/recalibration.md.
 *
 *     recalibration.c  the prompts, the examples and their check
 *     controls.c       the button and the typed words
 *     slots.c          the two slots, and the copy of the calibration in RAM
 *
 * An image has these files if the build defines EMG_PROMPTS as 1. */
#ifndef EMG_RECALIBRATION_H
#define EMG_RECALIBRATION_H

#include "firmware.h"
#include "model.h"

/* The first three are the payload of a RECALIBRATE request. */
enum { EMG_NO_COMMAND, EMG_START, EMG_UNDO, EMG_CANCEL, EMG_START_OR_CANCEL };

/* Where the calibration in force is kept, as in a PROGRESS packet. */
enum { EMG_IN_RAM, EMG_IN_STORAGE, EMG_WRITE_FAILED };

/* ---- recalibration.c ---- */

/* Cancel a run, and put the wearer's calibration in force. Sampling must be stopped. */
void emg_recalibration_restore(void);
/* Cancel a run, and set the wearer's calibration aside for the time of a replay. */
void emg_recalibration_suspend(void);
bool emg_recalibration_running(void);
void emg_recalibration_poll(void);
/* Give a run the model's newest result, unless the firmware has found a fault in its window. */
void emg_recalibration_take(const emg_model_result_t *result);
uint32_t emg_recalibration_serve(const emg_packet_t *request);

/* ---- controls.c ---- */

/* The command that the wearer has just given. `now` is in milliseconds. */
uint32_t emg_controls_poll(uint32_t now);

/* ---- slots.c ---- */

/* Copy what the model has learned to RAM, unless a copy is set aside already. */
void emg_storage_set_aside(void);
/* Load that copy into the model, if there is one. */
void emg_storage_take_back(void);
/* Load the newer sound slot into a model that has learned nothing. False if that leaves it so. */
bool emg_storage_read(void);
/* Drop the copy, and store what the model has learned. Sampling must be stopped. */
uint32_t emg_storage_write(void);

#endif
