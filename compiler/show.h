/* `odec show`: the equations and their derivatives, for a person to read. */
#ifndef SHOW_H
#define SHOW_H

#include "model.h"

Text show(const Model *model, bool latex);

#endif
