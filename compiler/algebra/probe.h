/* Whether an expression is zero for all values. It is evaluated at an arbitrary point, with every
 * function beyond arithmetic replaced by an arbitrary value, so that no domain or flat stretch can
 * mislead. Identities such as sin^2 + cos^2 = 1 go unnoticed. */
#ifndef PROBE_H
#define PROBE_H

#include "algebra/graph.h"

typedef struct Prober Prober;

Prober *new_prober(void);

/* Its size at that point. */
long double probed_size(Prober *prober, Expr e);

bool cancels(Prober *prober, Expr e);

#endif
