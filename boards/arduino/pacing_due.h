/* The Due's SAM3X8E: the interrupt of TC1's channel 0, which drives no PWM pin, takes the frames.
 * There is no watchdog. */

uint32_t emg_core_init(void) {
    return SystemCoreClock / 1000u;
}

#if EMG_SAMPLES
uint32_t emg_board_cycles(void) {
    return micros() * (emg_clock_khz / 1000u);
}

extern "C" void TC3_Handler(void) {
    TC_GetStatus(TC1, 0); /* Reading clears the flag. */
    emg_arduino_sample();
}

/* The counter has 32 bits, and runs at half the core's clock. */
static void prepare_pacing(void) {
    pmc_enable_periph_clk(ID_TC3);
    TC_Configure(TC1, 0, TC_CMR_WAVE | TC_CMR_WAVSEL_UP_RC | TC_CMR_TCCLKS_TIMER_CLOCK1);
    TC_SetRC(TC1, 0, EMG_FRAME_TICKS(SystemCoreClock / 2u));
    TC1->TC_CHANNEL[0].TC_IER = TC_IER_CPCS;
    NVIC_SetPriority(TC3_IRQn, 15); /* That of millis(), and below the serial port's. */
    NVIC_EnableIRQ(TC3_IRQn);
}

void emg_core_alive(void) {
}

void emg_core_start(void) {
    TC_Start(TC1, 0);
}

void emg_core_stop(void) {
    TC_Stop(TC1, 0);
}
#endif
