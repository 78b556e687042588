// The running of one launch, and what goes wrong in it.
#include <stdlib.h>
#include <string.h>

#include "machine.h"

struct allocation allocations[MAX_ALLOCATIONS];

// fault is sticky, as on a GPU: every later call returns it, until the context is gone.
static int fault;

static char* locate(u64 address, u64 size) {
    const struct allocation* a = &allocations[address >> OFFSET_BITS];
    return a->bytes && offset_of(address) + size <= a->size ? a->bytes + offset_of(address) : NULL;
}

void* trap(int code) {
    static u64 nowhere[2];
    if (!fault) fault = code;
    return memset(nowhere, 0, sizeof nowhere);
}

void* trap_access(u64 address, u64 size) { return trap(locate(address, size) ? MISALIGNED : ILLEGAL_ADDRESS); }

// execute takes each thread of a block as far as a barrier before it starts the
// next. A missing barrier shows in at least one of the two orders. It returns
// the most instructions that any one thread executed.
static long execute(const struct launch* l, int reversed) {
    const struct kernel* k = l->kernel;
    u64* registers = malloc(sizeof(u64) * k->registers * l->threads);
    long instructions[MAX_THREADS], longest = 0;
    struct thread t = {.ntid = l->threads, .nctaid = l->blocks, .args = l->args, .shared = malloc(k->shared_bytes), .shared_bytes = k->shared_bytes};
    for (u32 b = 0; b < l->blocks && !fault; b++) {
        t.ctaid = reversed ? l->blocks - 1 - b : b;
        memset(t.shared, POISON, k->shared_bytes);
        memset(instructions, 0, sizeof(long) * l->threads);
        int barrier = 0, next = 0;
        do {
            for (u32 i = 0; i < l->threads; i++) {
                t.tid = reversed ? l->threads - 1 - i : i;
                t.instructions = &instructions[t.tid];
                int reached = k->run(&t, registers + (u64)t.tid * k->registers, barrier);
                if (i > 0 && reached != next) trap(LAUNCH_FAILED); // the threads part ways at a barrier
                next = reached;
            }
        } while ((barrier = next) && !fault);
        for (u32 i = 0; i < l->threads; i++) {
            if (instructions[i] > longest) longest = instructions[i];
        }
    }
    free(t.shared);
    free(registers);
    return longest;
}
