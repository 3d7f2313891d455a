/* A block hook for Unicorn that counts how often each basic block runs. A float peer takes millions
 * of instructions a decision on an M0, which is too many for a hook in Python. */
#include <stdint.h>

typedef struct {
    uint64_t origin, next; /* the address of flash, and the one after the previous block */
    uint64_t jumps;
    uint32_t *blocks; /* for each halfword of flash: the runs of the block there, and its size */
} tally_t;

void count_block(void *engine, uint64_t address, uint32_t size, tally_t *tally) {
    uint32_t *block = tally->blocks + (address - tally->origin);
    (void)engine;
    block[0]++;
    block[1] = size;
    tally->jumps += tally->next != 0 && address != tally->next;
    tally->next = address + size;
}
