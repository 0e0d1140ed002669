/* Threads that work on one run together. They meet every few microseconds, so they spin while they
 * wait, and sleep only if that goes on for long. */
#ifndef ODEC_BASE_TEAM_H
#define ODEC_BASE_TEAM_H

#include "odec.h"

/* Null if fewer than two threads can be had. `size` counts the caller's. */
odec_team *odec_team_create(int size);
int odec_team_size(const odec_team *team);

/* Every thread runs the job, the caller as rank 0. Returns when all are done. */
void odec_team_run(odec_team *team, void (*job)(void *context, int rank), void *context);

void odec_team_destroy(odec_team *team);

#endif
