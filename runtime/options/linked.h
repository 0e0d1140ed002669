/* The flavours of a compiled model are weak symbols: null unless linked. They are hidden, so that a
 * shared library never takes another's. There gold gives a missing one the library's own address,
 * so compiler/build/library.c links blank models in their place. */
#ifndef ODEC_OPTIONS_LINKED_H
#define ODEC_OPTIONS_LINKED_H

#include "options/flavor.h"

#define DECLARE_MODEL(name, ...)                                                                   \
    extern const odec_model odec_model_##name __attribute__((weak, visibility("hidden")));
ODEC_FLAVORS(DECLARE_MODEL)

#define FLAVOR_ROW(name, is_wide, instructions, flags) {&odec_model_##name, instructions, is_wide},
static const odec_flavor odec_linked_flavors[] = {ODEC_FLAVORS(FLAVOR_ROW)};
enum { ODEC_FLAVOR_COUNT = sizeof odec_linked_flavors / sizeof *odec_linked_flavors };

#endif
