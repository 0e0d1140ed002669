/* The time left assumes that the rest goes at the mean pace so far. The line is redrawn with a
 * carriage return and spaces, which every terminal understands. */
#include "base/progress.h"

#include <math.h>
#include <stdio.h>
#include <time.h>
#include <unistd.h>

enum { LINE_WIDTH = 40 };

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

odec_progress odec_progress_start(void) {
    return (odec_progress){.enabled = isatty(STDERR_FILENO), .start = now(), .next_update = 1};
}

double odec_progress_seconds(const odec_progress *progress) {
    return now() - progress->start;
}

void odec_progress_show(odec_progress *progress, double share) {
    if (!progress->enabled)
        return;
    double seconds = odec_progress_seconds(progress);
    if (seconds < progress->next_update)
        return;
    progress->next_update = seconds + 0.2;
    double left = ceil(seconds * (1 - share) / share), percent = floor(1000 * share) / 10;
    char line[LINE_WIDTH + 1];
    if (left < 120)
        snprintf(line, sizeof line, "%5.1f%%, %.0f s left", percent, left);
    else if (left < 2 * 3600)
        snprintf(line, sizeof line, "%5.1f%%, %.0f min left", percent, left / 60);
    else if (left < 1000 * 3600)
        snprintf(line, sizeof line, "%5.1f%%, %.1f h left", percent, left / 3600);
    else
        snprintf(line, sizeof line, "%5.1f%%", percent);
    fprintf(stderr, "\r%-*s\r", LINE_WIDTH, line);
    progress->visible = true;
}

void odec_progress_hide(odec_progress *progress) {
    if (progress->visible)
        fprintf(stderr, "\r%*s\r", LINE_WIDTH, "");
    progress->visible = false;
}
