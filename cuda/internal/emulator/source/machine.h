// The emulated device: its types and its memory, as the kernels and the driver share them.
#include <stdint.h>

typedef uint16_t u16, b16;
typedef int16_t s16;
typedef uint32_t u32, b32;
typedef uint64_t u64, b64;
typedef int32_t s32;
typedef int64_t s64;
typedef _Bool pred;
typedef float f32;
typedef double f64;

#define INLINE static inline __attribute__((always_inline, unused))
#define INTEGER(type) \
    INLINE type as_##type(u64 bits) { return (type)bits; } \
    INLINE u64 bits_of_##type(type value) { return (u64)value; }
#define FLOAT(type, word) \
    INLINE type as_##type(u64 bits) { return (union { word w; type f; }){.w = (word)bits}.f; } \
    INLINE u64 bits_of_##type(type value) { return (union { type f; word w; }){.f = value}.w; }
INTEGER(pred) INTEGER(u16) INTEGER(b16) INTEGER(s16)
INTEGER(u32) INTEGER(b32) INTEGER(s32) INTEGER(u64) INTEGER(b64) INTEGER(s64) FLOAT(f32, u32) FLOAT(f64, u64)

enum {
    OK = 0, INVALID_VALUE = 1, OUT_OF_MEMORY = 2, NOT_INITIALIZED = 3, NO_DEVICE = 100, INVALID_DEVICE = 101, INVALID_CONTEXT = 201,
    INVALID_PTX = 218, INVALID_HANDLE = 400, NOT_FOUND = 500, ILLEGAL_ADDRESS = 700, MISALIGNED = 716, LAUNCH_FAILED = 719,
    CAPTURE_UNSUPPORTED = 900, CAPTURE_INVALIDATED = 901, CAPTURE_IMPLICIT = 906, CAPTURE_WRONG_THREAD = 908,
};

enum { MAX_KERNELS = 64, MAX_PARAMS = 32, MAX_THREADS = 1024, MAX_ALLOCATIONS = 1 << 16, OFFSET_BITS = 48, POISON = 0xff };

struct thread {
    u32 tid, ntid, ctaid, nctaid;
    const u64* args;
    char* shared;
    u32 shared_bytes;
    long* instructions; // that this thread has executed
};

// A kernel_function returns the barrier that it stops at, or 0 at its end.
typedef int kernel_function(const struct thread*, u64* registers, int barrier);

struct kernel {
    const char* name;
    kernel_function* run;
    int registers, shared_bytes, params, param_bytes[MAX_PARAMS];
};

// A launch without a kernel is a copy: args are the destination, the source and the size, all on the host.
struct launch {
    const struct kernel* kernel;
    u32 blocks, threads;
    u64 args[MAX_PARAMS];
};

#pragma GCC visibility push(hidden)

// The translated module. Its list of kernels ends with one without a name.
extern const struct kernel kernels[MAX_KERNELS];
extern const char module_body[];

// An address is the number of its allocation, then an offset. Allocation 0 is never made,
// and one that is free has no size.
extern struct allocation { char* bytes; u64 size; } allocations[MAX_ALLOCATIONS];

// trap lets a faulting thread go on, with zeros, to its end.
__attribute__((cold)) void* trap(int code);
__attribute__((cold)) void* trap_access(u64 address, u64 size);

#pragma GCC visibility pop

INLINE u64 offset_of(u64 address) { return address & ((1ull << OFFSET_BITS) - 1); }

INLINE void* in_global(const struct thread* t, u64 address, u64 size) {
    const struct allocation* a = &allocations[address >> OFFSET_BITS];
    return offset_of(address) + size > a->size || address % size ? trap_access(address, size) : a->bytes + offset_of(address);
}

INLINE void* in_shared(const struct thread* t, u64 address, u64 size) {
    return address >= t->shared_bytes || address + size > t->shared_bytes ? trap(ILLEGAL_ADDRESS) : address % size ? trap(MISALIGNED) : t->shared + address;
}
