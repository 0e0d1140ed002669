/* Passes over the syntax tree recurse, so the compiler runs on a stack that holds what descend()
 * allows. Few models need it, but a limit on the address space counts it all. */
#ifndef STACK_H
#define STACK_H

#include <stdbool.h>
#include <stddef.h>

/* Returns an errno if there is no room for the stack, and otherwise 0 when the work is done. */
int run_on_own_stack(size_t size, void *(*work)(void *context), void *context);

/* Gives up what is not in use, and tells whether there was any. To go deeper after that is to run
 * out of memory. */
bool shrink_stack(void);

#endif
