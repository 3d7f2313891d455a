/* Adafruit's nRF52 core: TIMER2's interrupt takes the frames, since this analogRead takes no lock.
 * There is no watchdog. */

/* Here micros() moves in steps of a millisecond, so the cycle counter measures time. */
uint32_t emg_core_init(void) {
    dwt_enable();
    return SystemCoreClock / 1000u;
}

#if EMG_SAMPLES
uint32_t emg_board_cycles(void) {
    return DWT->CYCCNT;
}

extern "C" void TIMER2_IRQHandler(void) {
    NRF_TIMER2->EVENTS_COMPARE[0] = 0;
    (void)NRF_TIMER2->EVENTS_COMPARE[0]; /* The write must land before the handler returns. */
    emg_arduino_sample();
}

static void prepare_pacing(void) {
    NRF_CLOCK->TASKS_HFCLKSTART = 1; /* Otherwise the crystal runs only while USB has power. */
    NRF_TIMER2->BITMODE = TIMER_BITMODE_BITMODE_32Bit;
    NRF_TIMER2->PRESCALER = 0;
    NRF_TIMER2->CC[0] = EMG_FRAME_TICKS(16000000u);
    NRF_TIMER2->SHORTS = TIMER_SHORTS_COMPARE0_CLEAR_Msk;
    NRF_TIMER2->INTENSET = TIMER_INTENSET_COMPARE0_Msk;
    NVIC_SetPriority(TIMER2_IRQn, 6);
    NVIC_EnableIRQ(TIMER2_IRQn);
}

void emg_core_alive(void) {
}

void emg_core_start(void) {
    NRF_TIMER2->TASKS_CLEAR = 1;
    NRF_TIMER2->TASKS_START = 1;
}

void emg_core_stop(void) {
    NRF_TIMER2->TASKS_STOP = 1;
}
#endif
