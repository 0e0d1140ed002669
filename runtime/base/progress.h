/* A line on the terminal that shows how far long work has come. */
#ifndef ODEC_BASE_PROGRESS_H
#define ODEC_BASE_PROGRESS_H

#include <stdbool.h>

typedef struct {
    bool enabled, visible;
    double start, next_update;
} odec_progress;

/* Also starts the clock. The line is enabled only if standard error is a terminal. */
odec_progress odec_progress_start(void);
double odec_progress_seconds(const odec_progress *progress);

/* Cheap enough to call often: it redraws a few times a second, and not in the first. */
void odec_progress_show(odec_progress *progress, double share);
void odec_progress_hide(odec_progress *progress);

#endif
