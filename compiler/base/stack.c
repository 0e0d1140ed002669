#include "base/stack.h"

#include "base/memory.h"

#include <errno.h>
#include <pthread.h>
#include <signal.h>
#include <sys/mman.h>

/* A multiple of any size of page, and more than any one frame. */
static const size_t step = 1 << 20;

/* The stack grows down from `top`. Its lowest step is a guard, which cannot be touched. */
static char *bottom, *top;

int run_on_own_stack(size_t size, void *(*work)(void *context), void *context) {
    char *start = mmap(NULL, size, PROT_READ | PROT_WRITE,
                       MAP_PRIVATE | MAP_ANONYMOUS | MAP_STACK | MAP_NORESERVE, -1, 0);
    if (start == MAP_FAILED || mprotect(start, step, PROT_NONE))
        return errno;
    bottom = start;
    top = start + size;
    pthread_attr_t attributes;
    pthread_t thread;
    pthread_attr_init(&attributes);
    pthread_attr_setstack(&attributes, bottom, size);
    int error = pthread_create(&thread, &attributes, work, context);
    pthread_attr_destroy(&attributes);
    return error ? error : pthread_join(thread, NULL);
}

/* Any other fault happens again on return, and is then fatal. */
static void on_fault(int number, siginfo_t *fault, void *context) {
    (void)number;
    (void)context;
    if ((uintptr_t)fault->si_addr - (uintptr_t)bottom < step)
        run_out_of_memory();
}

static void watch_guard(void) {
    static char spare_stack[1 << 16];
    sigaltstack(&(stack_t){.ss_sp = spare_stack, .ss_size = sizeof spare_stack}, NULL);
    struct sigaction action = {.sa_sigaction = on_fault,
                               .sa_flags = SA_SIGINFO | SA_ONSTACK | SA_RESETHAND};
    sigaction(SIGSEGV, &action, NULL);
}

bool shrink_stack(void) {
    const size_t kept = 8 * step; /* as much as a program usually has */
    size_t unused = (uintptr_t)__builtin_frame_address(0) - (uintptr_t)bottom;
    if (unused >= (size_t)(top - bottom) || unused < kept + step)
        return false;
    size_t size = (unused - kept) / step * step;
    if (mprotect(bottom + size, step, PROT_NONE) || munmap(bottom, size))
        return false;
    bottom += size;
    watch_guard();
    return true;
}
