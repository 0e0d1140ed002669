/* Places in a model's text, and the errors and warnings that point at them. Messages are
 * collected, so that several faults are reported in one go and in the order of the text. */
#ifndef DIAGNOSTICS_H
#define DIAGNOSTICS_H

#include "base/text.h"

typedef struct {
    const char *path; /* as the user would write it */
    const char *text; /* UTF-8 with \n line ends */
    int length;
    int number; /* 0 for the model itself, then its includes */
    Ints line_starts;
} Source;

typedef struct {
    const Source *source;
    int start, end; /* byte offsets */
} Place;

int line_of(Place place);

/* "file:line" */
const char *place_name(Place place);

/* The text at a place on one line, without comments, cut short if it is very long. */
const char *place_text(Place place);

/* The comment at the end of the line on which the place ends, or null. */
const char *comment_after(Place place);

/* Only the first error at a place counts, so a loop reports its fault once. */
void error_at(Place place, const char *pattern, ...) PRINTF_LIKE(2);
void warning_at(Place place, const char *pattern, ...) PRINTF_LIKE(2);

/* Prints what has been collected. After an error, ends the program with exit 2. */
void report_diagnostics(void);
bool has_errors(void);
void forget_diagnostics(void); /* after a trial */

/* After errors in the model's own file, `advise` is given its path and may return a note. */
void advise_after_errors(const char *(*advise)(const char *path));

/* Whether advice on one more error is worth a slow search: only the first errors are shown. */
bool may_search(void);

/* A limit on the whole model is met deep in a pass that knows no text. So passes say what they are
 * working on, and the refusal points there. */
void work_at(Place place);
Place place_at_hand(void);
void print_at_hand(const char *error); /* at once, and without allocating */
_Noreturn void refuse_size(const char *pattern, ...) PRINTF_LIKE(1);

/* For a fault that has no place in a model. */
_Noreturn void fail(int exit_code, const char *pattern, ...) PRINTF_LIKE(2);

#endif
