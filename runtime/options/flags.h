/* One table of flags, for the command line, a model's options, the library, the laboratory and
 * --help. It also says where each is allowed. */
#ifndef ODEC_OPTIONS_FLAGS_H
#define ODEC_OPTIONS_FLAGS_H

#include "base/words.h"
#include "run/members.h"

typedef enum {
    FLAG_SET,
    FLAG_FROM,
    FLAG_TO,
    FLAG_TABLE,
    FLAG_METHOD,
    FLAG_TABLEAU,
    FLAG_THETA,
    FLAG_RTOL,
    FLAG_ATOL,
    FLAG_NONNEGATIVE,
    FLAG_STEP,
    FLAG_FIRST_STEP,
    FLAG_MAX_STEP,
    FLAG_MAX_STEPS,
    FLAG_LONGEST_DELAY,
    FLAG_CONTROLLER,
    FLAG_ERROR_PER,
    FLAG_LINEAR,
    FLAG_EVERY,
    FLAG_AT,
    FLAG_STEPS,
    FLAG_FINAL,
    FLAG_INTERVAL,
    FLAG_AFTER,
    FLAG_SELECT,
    FLAG_STIFFNESS,
    FLAG_OUTPUT,
    FLAG_PLOT,
    FLAG_PHASE,
    FLAG_SWEEP,
    FLAG_CASES,
    FLAG_VARY,
    FLAG_SAMPLES,
    FLAG_SEED,
    FLAG_RANDOM,
    FLAG_SUMMARY,
    FLAG_RESUME,
    FLAG_THREADS,
    FLAG_LANES,
    FLAG_SCHEDULE,
    FLAG_STATS,
    FLAG_TRACE,
    FLAG_ERROR_ESTIMATE,
    FLAG_CHECK_DERIVATIVES,
    FLAG_TIME_LIMIT,
    FLAG_HELP,
    FLAG_VERSION,
    FLAG_COUNT,
} odec_flag_id;

typedef enum {
    /* Where it may be given. */
    IN_SIMULATOR = 1,
    IN_MODEL = 2, /* a model must not choose files to read or write */
    IN_LIBRARY = 4,
    IN_CONVERGE = 8,
    IN_COMPARE = 16,
    IN_LABORATORY = IN_CONVERGE | IN_COMPARE,

    IS_LIST = 32,          /* `check` sees each item between commas */
    ADDS_TO_OPTIONS = 64,  /* the command line does not replace the model's option */
    ADDS_UP = 128,         /* nor does odec_option replace an earlier value */
    CHOOSES_ROWS = 256,    /* which odec_advance ignores */
    BINDS_LABORATORY = 512 /* as a model's option, since it describes the problem */
} odec_flag_trait;

typedef struct {
    const char *name;
    const char *argument; /* for --help; null for a bare flag */
    bool (*check)(odec_word value, char why[ODEC_MESSAGE_SIZE]); /* may be null */
    const char *help;
    unsigned traits;
    const char *heading; /* in --help, if the flag is the first of a group */
} odec_flag;

extern const odec_flag odec_flags[FLAG_COUNT];

bool odec_asks_for_help(const char *word);

/* FLAG_COUNT, with the reason, if there is none. In a model or the library, _ may stand for -. */
odec_flag_id odec_flag_find(odec_word name, odec_flag_trait place, char why[ODEC_MESSAGE_SIZE]);

/* Checks all that can be checked without the model. `value` is null if none was given. */
bool odec_flag_check(odec_flag_id flag, const char *value, bool is_option,
                     char why[ODEC_MESSAGE_SIZE]);

/* Puts the flag, as it was written, before the reason. Returns false. */
bool odec_flag_blame(odec_flag_id flag, const char *value, bool is_option,
                     char why[ODEC_MESSAGE_SIZE]);

/* For the compiler: the same for `option name = value`. */
int odec_check_option(const char *name, const char *value, char why[ODEC_MESSAGE_SIZE]);
/* Whether a flag, written with its dashes, takes a value; -1 if there is no such flag. */
int odec_flag_takes_value(const char *flag);

/* ranges.c: what stands after the equals sign of --sweep and --vary. */
typedef enum { ODEC_LISTED, ODEC_BETWEEN, ODEC_AROUND } odec_range_kind;

typedef struct {
    odec_range_kind kind;
    int64_t count;
    double first, last; /* ODEC_BETWEEN */
    double percent;     /* ODEC_AROUND */
    bool is_log;
} odec_sweep_range;

/* The numbers of a list are checked and counted; the caller reads them. */
bool odec_range_read(odec_word word, odec_sweep_range *range, char why[ODEC_MESSAGE_SIZE]);

/* Fills all but the stream. */
bool odec_draw_read(odec_word word, odec_draw *draw, char why[ODEC_MESSAGE_SIZE]);

#endif
