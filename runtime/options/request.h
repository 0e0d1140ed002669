/* What the user asked for: the command line laid over the model's options. Values stay text, and
 * have passed the checks of flags.h, so they can be read again without looking for errors. */
#ifndef ODEC_OPTIONS_REQUEST_H
#define ODEC_OPTIONS_REQUEST_H

#include "base/arena.h"
#include "options/flags.h"

/* One use of a flag. A list such as `--select a,b` gives one for each item. */
typedef struct odec_given {
    odec_flag_id flag;
    const char *text; /* the whole value, for messages and paths; null for a bare flag */
    odec_word item;
    bool is_option;
    struct odec_given *next;  /* the same flag's; options come before the command line */
    struct odec_given *later; /* the next that was typed, of any flag */
} odec_given;

typedef struct {
    odec_given *first[FLAG_COUNT], *last[FLAG_COUNT]; /* null if the flag is not given */
    int count[FLAG_COUNT];
    odec_given *earliest, *latest;
    /* From a program that has its cases in memory; the text of FLAG_CASES then holds their names.
     */
    const double *cases;
    int64_t case_count;
} odec_request;

/* Start from {0}, and add a command line, or single flags that have passed their checks. With
 * --help or --version, other words are ignored. */
bool odec_request_read(odec_request *request, odec_flag_trait place, int word_count,
                       char *const *words, odec_arena *arena, char why[ODEC_MESSAGE_SIZE]);
void odec_request_add(odec_request *request, odec_flag_id flag, const char *text, bool is_option,
                      odec_arena *arena);
void odec_request_drop(odec_request *request, odec_flag_id flag);

/* Then lay that over the model's options, which may be null, and check the whole. */
bool odec_request_complete(odec_request *request, const char *const *options, bool has_noise,
                           odec_arena *arena, char why[ODEC_MESSAGE_SIZE]);

bool odec_request_is_sweep(const odec_request *request);

/* Of a flag given twice, the last counts. */
const char *odec_request_text(const odec_request *request, odec_flag_id flag);
bool odec_request_is(const odec_request *request, odec_flag_id flag, const char *value);
double odec_request_number(const odec_request *request, odec_flag_id flag, double otherwise);
uint64_t odec_request_integer(const odec_request *request, odec_flag_id flag, uint64_t otherwise);

double odec_checked_number(odec_word word);

/* The two sides of NAME=VALUE. Without a name, the first is empty. */
odec_word odec_given_name(const odec_given *given);
odec_word odec_given_value(const odec_given *given);

/* Puts the flag before the reason. Returns false. */
static inline bool odec_blame(const odec_given *given, char why[ODEC_MESSAGE_SIZE]) {
    odec_flag_blame(given->flag, given->text, given->is_option, why);
    return false;
}

#endif
