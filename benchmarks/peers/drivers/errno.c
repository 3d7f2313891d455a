/* Spares a peer that calls expf or logf the kilobyte of RAM in which newlib keeps errno. */
int *__errno(void) {
    static int number;
    return &number;
}
