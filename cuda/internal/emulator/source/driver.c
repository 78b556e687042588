// The driver API over the emulated device. It reads these at every call:
//
//   CUDA_EMULATOR_VERSION     of the driver; 12040 if unset
//   CUDA_EMULATOR_DEVICES     how many; 1
//   CUDA_EMULATOR_CAPABILITY  such as 50; 80
//   CUDA_EMULATOR_MEMORY      in bytes; 4 GiB
//   CUDA_EMULATOR_REVERSE     1 runs blocks and threads last to first
//   CUDA_EMULATOR_SLOWDOWN    after each kernel, sleep so many times as long as it took; 0
//   CUDA_EMULATOR_FAIL        "FUNCTION N CODE": from now on, its Nth call returns CODE
//
// emulator_count gives tests its counters, and emulator_longest_thread the length of a kernel.
#include <pthread.h>
#include <stdio.h>
#include <time.h>

#include "launch.h"

static long setting(const char* name, long otherwise) {
    const char* text = getenv(name);
    return text && *text ? atol(text) : otherwise;
}

enum counter { KERNELS, SUBMISSIONS, BYTES_IN, BYTES_OUT, BYTES_ALLOCATED, OBJECTS_LIVE, OBJECTS_LEAKED, RULES_BROKEN, DRIVER_STARTS, COUNTERS };
static long counters[COUNTERS];
long emulator_count(int counter) { return counters[counter]; }

static long longest_thread[MAX_KERNELS];

// The most instructions that one thread of a kernel has executed in one launch, since the last call.
long emulator_longest_thread(const char* name) {
    for (const struct kernel* k = kernels; k->name; k++) {
        if (strcmp(k->name, name) != 0) continue;
        long longest = longest_thread[k - kernels];
        longest_thread[k - kernels] = 0;
        return longest;
    }
    return -1;
}

struct launches {
    struct launch* items;
    int count;
};

static void add(struct launches* list, const struct launch* launch) {
    list->items = realloc(list->items, sizeof *launch * (list->count + 1));
    list->items[list->count++] = *launch;
}

// An object is a module, a stream, a graph or an instance of one.
enum kind { FREE, MODULE, STREAM, GRAPH, EXEC };
static struct object {
    enum kind kind;
    struct launches launches; // a stream's wait for a sync, so that a missing one shows
    struct launches captured;
    int non_blocking, capturing, invalidated;
    pthread_t capturer;
} objects[1 << 12], *const objects_end = objects + sizeof objects / sizeof *objects;

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static int initialized, retains;
static uintptr_t context = 1; // changes with each reset
static __thread uintptr_t current;
static __thread struct object* capture;

static int violation(int code) { return counters[RULES_BROKEN]++, code; }

static int injected(const char* function) {
    static char plan[128];
    static long calls;
    const char* given = getenv("CUDA_EMULATOR_FAIL");
    char name[64];
    long nth;
    int code;
    if (!given) given = "";
    if (strcmp(given, plan) != 0) snprintf(plan, sizeof plan, "%s", given), calls = 0;
    if (sscanf(plan, "%63s %ld %d", name, &nth, &code) != 3 || strcmp(name, function) != 0 || ++calls != nth) return OK;
    if (code == 700 || code == 702 || (code >= 714 && code <= 719)) fault = code;
    return code;
}

// What a call needs. QUIET calls are not allowed while the thread captures a graph.
enum needs { NOTHING, INIT, CONTEXT, QUIET };

static int check_call(const char* function, enum needs needs) {
    if (needs >= INIT && !initialized) return violation(NOT_INITIALIZED);
    if (needs >= CONTEXT && (!retains || current != context)) return violation(INVALID_CONTEXT);
    if (needs >= CONTEXT && fault) return fault;
    if (needs == QUIET && capture) return capture->invalidated = 1, violation(CAPTURE_UNSUPPORTED);
    return injected(function);
}

static void unlock(int* unused) { pthread_mutex_unlock(&mutex); }

#define ENTER(needs) \
    pthread_mutex_lock(&mutex); \
    __attribute__((cleanup(unlock))) int refusal = check_call(__func__, needs); \
    if (refusal) return refusal
#define REQUIRE(condition, code) \
    if (!(condition)) return violation(code)
#define IS(object, wanted) ((object) >= objects && (object) < objects_end && (object)->kind == (wanted))

static int create(struct object** out, enum kind kind) {
    for (struct object* o = objects; o < objects_end; o++) {
        if (o->kind == FREE) return *o = (struct object){kind}, *out = o, counters[OBJECTS_LIVE]++, OK;
    }
    return OUT_OF_MEMORY;
}

static int destroy(struct object* o, enum kind kind) {
    REQUIRE(IS(o, kind), INVALID_HANDLE);
    free(o->launches.items);
    return *o = (struct object){FREE}, counters[OBJECTS_LIVE]--, OK;
}

static void release(u64 number) {
    counters[BYTES_ALLOCATED] -= allocations[number].size, counters[OBJECTS_LIVE]--;
    free(allocations[number].bytes);
    allocations[number] = (struct allocation){0};
}

static long now_ns(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * 1000000000L + now.tv_nsec;
}

static void slow_down(long start_ns) {
    long pause_ns = (now_ns() - start_ns) * setting("CUDA_EMULATOR_SLOWDOWN", 0);
    struct timespec left = {pause_ns / 1000000000L, pause_ns % 1000000000L};
    while (pause_ns > 0 && nanosleep(&left, &left) != 0) continue;  // a signal cut it short
}

static int drain(struct object* stream) {
    for (int i = 0; i < stream->launches.count && !fault; i++) {
        const struct launch* l = &stream->launches.items[i];
        if (!l->kernel) {
            memcpy((void*)l->args[0], (void*)l->args[1], l->args[2]);
            continue;
        }
        long start_ns = now_ns();
        long length = execute(l, setting("CUDA_EMULATOR_REVERSE", 0));
        slow_down(start_ns);
        if (length > longest_thread[l->kernel - kernels]) longest_thread[l->kernel - kernels] = length;
        counters[KERNELS]++;
    }
    stream->launches.count = 0;
    return fault;
}

// The default stream waits for the streams that block, and for no others. So while one
// of those is being captured, by any thread, using it fails and ruins the capture.
static int use_default_stream(void) {
    for (struct object* o = objects; o < objects_end; o++) {
        if (o->kind != STREAM || o->non_blocking) continue;
        if (o->capturing) {
            o->invalidated = 1;
            return violation(CAPTURE_IMPLICIT);
        }
        drain(o);
    }
    return fault;
}

static int drain_all(void) {
    for (struct object* o = objects; o < objects_end; o++) {
        if (o->kind == STREAM) drain(o);
    }
    return fault;
}

int cuGetErrorName(int code, const char** name) {
    *name = code == OUT_OF_MEMORY ? "CUDA_ERROR_OUT_OF_MEMORY" : code == NO_DEVICE ? "CUDA_ERROR_NO_DEVICE" : code == INVALID_PTX ? "CUDA_ERROR_INVALID_PTX"
          : code == ILLEGAL_ADDRESS ? "CUDA_ERROR_ILLEGAL_ADDRESS" : code == LAUNCH_FAILED ? "CUDA_ERROR_LAUNCH_FAILED" : NULL;
    return *name ? OK : INVALID_VALUE;
}

static int devices(void) { return setting("CUDA_EMULATOR_DEVICES", 1); }
static u64 memory(void) { return setting("CUDA_EMULATOR_MEMORY", 4l << 30); }

int cuDriverGetVersion(int* version) { ENTER(NOTHING); return *version = setting("CUDA_EMULATOR_VERSION", 12040), OK; }
int cuDeviceGetCount(int* count) { ENTER(INIT); return *count = devices(), OK; }

int cuInit(u32 flags) {
    ENTER(NOTHING);
    counters[DRIVER_STARTS]++;
    REQUIRE(flags == 0, INVALID_VALUE);
    return devices() ? (initialized = 1, OK) : NO_DEVICE;
}

// A device's id is not its number, so that taking one for the other shows.
enum { FIRST_ID = 70 };
#define ENTER_DEVICE(id) ENTER(INIT); REQUIRE(id >= FIRST_ID && id < FIRST_ID + devices(), INVALID_DEVICE)

int cuDeviceGet(int* id, int number) { ENTER_DEVICE(FIRST_ID + number); return *id = FIRST_ID + number, OK; }
int cuDeviceTotalMem_v2(u64* bytes, int id) { ENTER_DEVICE(id); return *bytes = memory(), OK; }
int cuDeviceGetName(char* name, int size, int id) { ENTER_DEVICE(id); return snprintf(name, size, "Emulator %d (not a GPU)", id - FIRST_ID), OK; }

int cuDeviceGetAttribute(int* value, int attribute, int id) {
    ENTER_DEVICE(id);
    REQUIRE(attribute == 75 || attribute == 76, INVALID_VALUE);
    int capability = setting("CUDA_EMULATOR_CAPABILITY", 80);
    return *value = attribute == 75 ? capability / 10 : capability % 10, OK;
}

int cuDevicePrimaryCtxRetain(uintptr_t* out, int id) { ENTER_DEVICE(id); return retains++, *out = context, OK; }

// The last release resets the context. What it then finds has leaked, unless a fault forbade freeing it.
int cuDevicePrimaryCtxRelease_v2(int id) {
    ENTER_DEVICE(id);
    REQUIRE(retains > 0, INVALID_CONTEXT);
    if (--retains > 0) return OK;
    if (!fault) counters[OBJECTS_LEAKED] += counters[OBJECTS_LIVE];
    for (u64 number = 1; number < MAX_ALLOCATIONS; number++) {
        if (allocations[number].bytes) release(number);
    }
    for (struct object* o = objects; o < objects_end; o++) {
        if (o->kind != FREE) destroy(o, o->kind);
    }
    return context++, fault = OK;
}

int cuCtxSetCurrent(uintptr_t wanted) {
    ENTER(INIT);
    REQUIRE(wanted == 0 || (retains && wanted == context), INVALID_CONTEXT);
    return current = wanted, OK;
}

// The image must be the very one that was translated, for a target that the device can run.
static const char* image_error(const char* image) {
    const char *target = strstr(image, ".target sm_"), *body = strstr(image, ".address_size");
    if (!target || !body || atoi(target + strlen(".target sm_")) > setting("CUDA_EMULATOR_CAPABILITY", 80)) return "the target is newer than the device";
    return strcmp(body + strlen(".address_size"), module_body) != 0 ? "this is not the module that the emulator was built from" : NULL;
}

int cuModuleLoadDataEx(struct object** module, const char* image, u32 count, const int* options, uintptr_t* values) {
    pthread_mutex_lock(&mutex);
    __attribute__((cleanup(unlock))) int refusal = check_call(__func__, QUIET);
    const char* why = refusal ? "a failure was injected" : image_error(image);
    if (!why) return create(module, MODULE);
    char* log = NULL;
    uintptr_t* size = NULL;
    for (u32 i = 0; i < count; i++) {
        if (options[i] == 5) log = (char*)values[i];
        if (options[i] == 6) size = &values[i];
    }
    if (log && size) *size = snprintf(log, *size, "emulator:\n%s", why);
    return refusal ? refusal : INVALID_PTX;
}

int cuModuleUnload(struct object* module) { ENTER(QUIET); return destroy(module, MODULE); }

int cuModuleGetFunction(const struct kernel** function, struct object* module, const char* name) {
    ENTER(CONTEXT);
    REQUIRE(IS(module, MODULE), INVALID_HANDLE);
    for (*function = kernels; (*function)->name; ++*function) {
        if (strcmp((*function)->name, name) == 0) return OK;
    }
    return violation(NOT_FOUND);
}

int cuMemGetInfo_v2(u64* free_bytes, u64* total) {
    ENTER(CONTEXT);
    return *total = memory(), *free_bytes = memory() > counters[BYTES_ALLOCATED] ? memory() - counters[BYTES_ALLOCATED] : 0, OK;
}

// Numbers go round, so that an address that was freed stays invalid for long.
int cuMemAlloc_v2(u64* address, u64 size) {
    static u64 number;
    ENTER(QUIET);
    REQUIRE(size > 0, INVALID_VALUE);
    if (counters[BYTES_ALLOCATED] + size > memory() || counters[OBJECTS_LIVE] >= MAX_ALLOCATIONS - 1) return OUT_OF_MEMORY;
    do number = number % (MAX_ALLOCATIONS - 1) + 1;
    while (allocations[number].bytes);
    allocations[number].bytes = memset(malloc(size), POISON, size), allocations[number].size = size;
    counters[BYTES_ALLOCATED] += size, counters[OBJECTS_LIVE]++;
    return *address = number << OFFSET_BITS, OK;
}

int cuMemFree_v2(u64 address) {
    ENTER(QUIET);
    REQUIRE(locate(address, 1) && offset_of(address) == 0, INVALID_VALUE);
    return drain_all() ? fault : (release(address >> OFFSET_BITS), OK);
}

// The product makes no plain copies. This one stands for other users of the context.
int cuMemcpyHtoD_v2(u64 to, const void* from, u64 size) {
    ENTER(QUIET);
    REQUIRE(size > 0 && locate(to, size), INVALID_VALUE);
    int failure = use_default_stream();
    if (!failure) memcpy(locate(to, size), from, size);
    return failure;
}

// A copy on a stream waits for a sync too, so that using its memory too soon shows.
static int enqueue_copy(struct object* stream, void* to, const void* from, u64 size, enum counter direction) {
    REQUIRE(IS(stream, STREAM), INVALID_HANDLE);
    REQUIRE(size > 0 && to && from, INVALID_VALUE);
    add(&stream->launches, &(struct launch){.args = {(u64)to, (u64)from, size}});
    counters[direction] += size;
    return OK;
}

int cuMemcpyHtoDAsync_v2(u64 to, const void* from, u64 size, struct object* stream) {
    ENTER(QUIET);
    return enqueue_copy(stream, locate(to, size), from, size, BYTES_IN);
}

int cuMemcpyDtoHAsync_v2(void* to, u64 from, u64 size, struct object* stream) {
    ENTER(QUIET);
    return enqueue_copy(stream, to, locate(from, size), size, BYTES_OUT);
}

int cuStreamCreate(struct object** stream, u32 flags) {
    ENTER(CONTEXT);
    return create(stream, STREAM) ? OUT_OF_MEMORY : ((*stream)->non_blocking = flags & 1, OK);
}

int cuStreamDestroy_v2(struct object* stream) { ENTER(CONTEXT); return destroy(stream, STREAM); }

int cuStreamSynchronize(struct object* stream) {
    ENTER(QUIET);
    REQUIRE(IS(stream, STREAM), INVALID_HANDLE);
    return drain(stream);
}

int cuLaunchKernel(const struct kernel* k, u32 gx, u32 gy, u32 gz, u32 bx, u32 by, u32 bz, u32 shared, struct object* stream, void** params, void** extra) {
    ENTER(CONTEXT);
    REQUIRE(k >= kernels && k < kernels + MAX_KERNELS && k->name && IS(stream, STREAM), INVALID_HANDLE);
    REQUIRE(gx > 0 && gx < 1u << 31 && bx > 0 && bx <= MAX_THREADS && params && !extra, INVALID_VALUE);
    REQUIRE(gy == 1 && gz == 1 && by == 1 && bz == 1 && shared == 0, INVALID_VALUE); // valid, but not emulated
    struct launch launch = {k, gx, bx};
    for (int i = 0; i < k->params; i++) memcpy(&launch.args[i], params[i], k->param_bytes[i]);
    counters[SUBMISSIONS] += !stream->capturing;
    return add(stream->capturing ? &stream->captured : &stream->launches, &launch), OK;
}

int cuStreamBeginCapture_v2(struct object* stream, int mode) {
    ENTER(QUIET);
    REQUIRE(IS(stream, STREAM) && !stream->capturing, CAPTURE_UNSUPPORTED);
    stream->capturing = 1, stream->invalidated = 0, stream->capturer = pthread_self(), stream->captured = (struct launches){0};
    return capture = stream, OK;
}

int cuStreamEndCapture(struct object* stream, struct object** graph) {
    pthread_mutex_lock(&mutex);
    __attribute__((cleanup(unlock))) int refusal = check_call(__func__, CONTEXT);
    REQUIRE(IS(stream, STREAM) && stream->capturing, INVALID_VALUE);
    REQUIRE(pthread_equal(stream->capturer, pthread_self()), CAPTURE_WRONG_THREAD);
    stream->capturing = 0, capture = NULL;
    if (!refusal) refusal = stream->invalidated ? CAPTURE_INVALIDATED : create(graph, GRAPH);
    if (refusal) return free(stream->captured.items), refusal;
    return (*graph)->launches = stream->captured, OK;
}

int cuGraphInstantiateWithFlags(struct object** exec, struct object* graph, u64 flags) {
    ENTER(QUIET);
    REQUIRE(IS(graph, GRAPH), INVALID_VALUE);
    if (create(exec, EXEC)) return OUT_OF_MEMORY;
    for (int i = 0; i < graph->launches.count; i++) add(&(*exec)->launches, &graph->launches.items[i]);
    return OK;
}

int cuGraphLaunch(struct object* exec, struct object* stream) {
    ENTER(QUIET);
    REQUIRE(IS(exec, EXEC) && IS(stream, STREAM), INVALID_VALUE);
    for (int i = 0; i < exec->launches.count; i++) add(&stream->launches, &exec->launches.items[i]);
    return counters[SUBMISSIONS]++, OK;
}

int cuGraphDestroy(struct object* graph) { ENTER(CONTEXT); return destroy(graph, GRAPH); }
int cuGraphExecDestroy(struct object* exec) { ENTER(CONTEXT); return destroy(exec, EXEC); }
