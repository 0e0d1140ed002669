/* Which states need their digits however small they become. */
#ifndef GROWTH_H
#define GROWTH_H

#include "analyse/structure.h"

/* For each part of an equation, its states' odec_state_traits. */
Ints find_growth(const Model *model, const Structure *structure);

#endif
