/* A block hook for Unicorn that counts as our own Machine does. A float peer takes millions
 * of instructions a decision on an M0, which is too many for a hook in Python. */
#include <stdint.h>

typedef struct {
    uint64_t instructions, origin;
    const uint16_t *flash;
} tally_t;

void count_block(void *engine, uint64_t address, uint32_t size, tally_t *tally) {
    const uint16_t *code = tally->flash + (address - tally->origin) / 2, *end = code + size / 2;
    (void)engine;
    for (; code < end; code += *code >= 0xE800 ? 2 : 1) {
        tally->instructions++;
    }
}
