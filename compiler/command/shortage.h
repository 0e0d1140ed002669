#ifndef SHORTAGE_H
#define SHORTAGE_H

/* Says that the memory is full, and at which place. It needs none itself. */
void explain_shortage(void);

#endif
