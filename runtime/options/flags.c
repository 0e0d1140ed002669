/* The table of flags, and the checks of their values that need no model. The compiler links this
 * file for odec_check_option, so it must not reach the rest of the runtime. */
#include "options/flags.h"

#include "base/machine.h"
#include "methods/controllers.h"
#include "methods/multistep.h"

#include <string.h>

static bool check_number(odec_word value, char why[ODEC_MESSAGE_SIZE]) {
    return odec_word_number(value, &(double){0}, why);
}

static bool check_positive(odec_word value, char why[ODEC_MESSAGE_SIZE]) {
    double number;
    return odec_word_number(value, &number, why) &&
           (number > 0 || REFUSE(why, "it must be positive, even if time runs backwards"));
}

static bool check_count(odec_word value, char why[ODEC_MESSAGE_SIZE]) {
    return odec_word_integer(value, 1, INT64_MAX, &(uint64_t){0}, why);
}

static bool check_threads(odec_word value, char why[ODEC_MESSAGE_SIZE]) {
    return odec_word_integer(value, 1, ODEC_MOST_THREADS, &(uint64_t){0}, why);
}

static bool check_seed(odec_word value, char why[ODEC_MESSAGE_SIZE]) {
    return odec_word_integer(value, 0, UINT64_MAX, &(uint64_t){0}, why);
}

static bool check_name(odec_word value, char why[ODEC_MESSAGE_SIZE]) {
    return value.length > 0 || REFUSE(why, "a name is missing");
}

static bool check_assignment(odec_word item, char why[ODEC_MESSAGE_SIZE]) {
    odec_word name, value;
    return odec_word_pair(item, &name, &value, why) && check_number(value, why);
}

static bool check_table(odec_word item, char why[ODEC_MESSAGE_SIZE]) {
    odec_word name, path;
    return odec_word_pair(item, &name, &path, why);
}

static bool check_rtol(odec_word value, char why[ODEC_MESSAGE_SIZE]) {
    double rtol;
    if (!odec_word_number(value, &rtol, why))
        return false;
    if (rtol < 1e-15)
        return REFUSE(why, "doubles cannot meet a relative tolerance below 1e-15");
    return rtol < 1 || REFUSE(why, "a relative tolerance must be below 1");
}

static bool check_atol(odec_word item, char why[ODEC_MESSAGE_SIZE]) {
    odec_word name, value = item;
    double atol;
    if (memchr(item.start, '=', item.length) && !odec_word_pair(item, &name, &value, why))
        return false;
    return odec_word_number(value, &atol, why) &&
           (atol >= 0 || REFUSE(why, "a tolerance cannot be negative"));
}

static void offer_choice(odec_guess *guess, const char *name, char choices[ODEC_MESSAGE_SIZE]) {
    odec_guess_offer(guess, name);
    odec_explain_more(choices, "%s%s", *choices ? ", " : "", name);
}

static bool check_choice(const odec_guess *guess, const char *choices,
                         char why[ODEC_MESSAGE_SIZE]) {
    if (!guess->best)
        return REFUSE(why, "it must be one of %s", choices);
    return odec_word_is(guess->typed, guess->best) ||
           REFUSE(why, "did you mean '%s'? It must be one of %s", guess->best, choices);
}

static bool check_method(odec_word value, char why[ODEC_MESSAGE_SIZE]) {
    if (odec_theta_range(value.start, &(odec_method){0}))
        return true;
    odec_guess guess = {.typed = value};
    char choices[ODEC_MESSAGE_SIZE] = "";
    offer_choice(&guess, "auto", choices);
    for (const odec_method *method = odec_methods; method->name; method++)
        if (method->theta)
            odec_guess_offer(&guess, method->name);
        else
            offer_choice(&guess, method->name, choices);
    odec_explain_more(choices, ", or a multistep method such as ab3, am4, bdf5 or bdf1-5");
    return check_choice(&guess, choices, why);
}

static bool check_theta(odec_word value, char why[ODEC_MESSAGE_SIZE]) {
    odec_theta theta;
    return odec_theta_read(value.start, &theta, why) && odec_theta_converges(&theta, why);
}

static bool check_controller(odec_word value, char why[ODEC_MESSAGE_SIZE]) {
    if (strchr("0123456789.+-", *value.start))
        return odec_controller_read(value.start, &(odec_controller){0}, why);
    odec_guess guess = {.typed = value};
    char choices[ODEC_MESSAGE_SIZE] = "";
    for (const odec_controller *controller = odec_controllers; controller->name; controller++)
        offer_choice(&guess, controller->name, choices);
    odec_explain_more(choices, ", or coefficients b1,b2,b3,g2,g3");
    return check_choice(&guess, choices, why);
}

static bool check_error_per(odec_word value, char why[ODEC_MESSAGE_SIZE]) {
    return odec_word_is(value, "step") || odec_word_is(value, "unit-step") ||
           REFUSE(why, "it must be step or unit-step");
}

static bool check_linear(odec_word value, char why[ODEC_MESSAGE_SIZE]) {
    return odec_word_is(value, "auto") || odec_word_is(value, "direct") ||
           odec_word_is(value, "krylov") || REFUSE(why, "it must be auto, direct or krylov");
}

static bool check_schedule(odec_word value, char why[ODEC_MESSAGE_SIZE]) {
    return odec_word_is(value, "static") || odec_word_is(value, "dynamic") ||
           REFUSE(why, "it must be static or dynamic");
}

static bool check_lanes(odec_word value, char why[ODEC_MESSAGE_SIZE]) {
    return odec_word_is(value, "auto") || check_count(value, why) ||
           REFUSE(why, "it must be 1 or auto");
}

static bool check_phase(odec_word value, char why[ODEC_MESSAGE_SIZE]) {
    return odec_word_count(value, ',') == 2 || REFUSE(why, "name two columns, as in x,y");
}

static bool check_sweep(odec_word item, char why[ODEC_MESSAGE_SIZE]) {
    odec_word name, value;
    return odec_word_pair(item, &name, &value, why) &&
           odec_range_read(value, &(odec_sweep_range){0}, why);
}

static bool check_vary(odec_word item, char why[ODEC_MESSAGE_SIZE]) {
    odec_word name, value;
    return odec_word_pair(item, &name, &value, why) && odec_draw_read(value, &(odec_draw){0}, why);
}

static bool check_seconds(odec_word value, char why[ODEC_MESSAGE_SIZE]) {
    return check_positive(value, why) || REFUSE(why, "it needs a positive number of seconds");
}

enum { IN_RUNS = IN_SIMULATOR | IN_MODEL | IN_LIBRARY, ANYWHERE = IN_RUNS | IN_LABORATORY };

/* Most rows have no heading. */
#pragma GCC diagnostic ignored "-Wmissing-field-initializers"
const odec_flag odec_flags[FLAG_COUNT] = {
    [FLAG_SET] = {"set", "NAME=V", check_assignment, "a parameter or an initial value",
                  IN_SIMULATOR | IN_MODEL | IN_LABORATORY | IS_LIST | ADDS_TO_OPTIONS |
                      BINDS_LABORATORY,
                  "The problem"},
    [FLAG_FROM] = {"from", "T", check_number, "the start of the span", ANYWHERE | BINDS_LABORATORY},
    [FLAG_TO] = {"to", "T", check_number, "its end", ANYWHERE | BINDS_LABORATORY},
    [FLAG_TABLE] = {"table", "NAME=FILE", check_table, "other data for a table",
                    IN_SIMULATOR | IN_LIBRARY | IN_LABORATORY | ADDS_UP},
    [FLAG_METHOD] = {"method", "NAME", check_method, "one of the methods below (auto)", ANYWHERE,
                     "The solver"},
    [FLAG_TABLEAU] = {"tableau", "FILE", NULL, "your own Runge-Kutta method",
                      IN_SIMULATOR | IN_LIBRARY | IN_LABORATORY},
    [FLAG_THETA] = {"theta", "CLASS:LIST", check_theta,
                    "your own multistep method, as in explicit:2,inf or stiff:0deg,10deg",
                    ANYWHERE},
    [FLAG_RTOL] = {"rtol", "R", check_rtol, "relative tolerance (1e-6)",
                   IN_RUNS | IN_COMPARE | BINDS_LABORATORY},
    [FLAG_ATOL] = {"atol", "[NAME=]A", check_atol,
                   "absolute tolerance of all states, or one (from their sizes)",
                   ANYWHERE | IS_LIST | ADDS_TO_OPTIONS | ADDS_UP | BINDS_LABORATORY},
    [FLAG_NONNEGATIVE] = {"nonnegative", "A,B|all", check_name,
                          "refuse steps that take these states below zero",
                          ANYWHERE | IS_LIST | BINDS_LABORATORY},
    [FLAG_STEP] = {"step", "H", check_positive, "fixed steps", IN_RUNS | IN_CONVERGE},
    [FLAG_FIRST_STEP] = {"first-step", "H", check_positive, "the first step to try",
                         IN_RUNS | IN_COMPARE},
    [FLAG_MAX_STEP] = {"max-step", "H", check_positive, "the longest step",
                       IN_RUNS | IN_COMPARE | BINDS_LABORATORY},
    [FLAG_MAX_STEPS] = {"max-steps", "N", check_count, "give up after this many steps",
                        IN_RUNS | IN_COMPARE | BINDS_LABORATORY},
    [FLAG_LONGEST_DELAY] = {"longest-delay", "T", check_positive,
                            "keep at least this much of the past", IN_RUNS | IN_LABORATORY},
    [FLAG_CONTROLLER] = {"controller", "NAME", check_controller,
                         "one of those below, or a filter's b1,b2,b3,g2,g3", IN_RUNS | IN_COMPARE},
    [FLAG_ERROR_PER] = {"error-per", "step|unit-step", check_error_per,
                        "what the tolerances bound (step)", IN_RUNS | IN_COMPARE},
    [FLAG_LINEAR] = {"linear", "direct|krylov", check_linear,
                     "how a large model's linear systems are solved (auto)", IN_RUNS | IN_COMPARE},
    [FLAG_EVERY] = {"every", "DT", check_positive,
                    "a row each DT (200 intervals; a sweep: --final)", ANYWHERE | CHOOSES_ROWS,
                    "The result"},
    [FLAG_AT] = {"at", "T1,T2", check_number, "rows at these times",
                 ANYWHERE | IS_LIST | CHOOSES_ROWS},
    [FLAG_STEPS] = {"steps", NULL, NULL, "a row for each accepted step", IN_RUNS | CHOOSES_ROWS},
    [FLAG_FINAL] = {"final", NULL, NULL, "the last row only", ANYWHERE | CHOOSES_ROWS},
    [FLAG_INTERVAL] = {"interval", "DT", check_positive,
                       "a single run's rows, where none of those four is given",
                       IN_RUNS | CHOOSES_ROWS},
    [FLAG_AFTER] = {"after", "T", check_number, "leave out a grid's rows before this time",
                    IN_RUNS | CHOOSES_ROWS},
    [FLAG_SELECT] = {"select", "A,B", check_name, "these states and outputs only",
                     ANYWHERE | IS_LIST},
    [FLAG_STIFFNESS] = {"stiffness", NULL, NULL, "add the stiffness indicator as a column",
                        IN_RUNS},
    [FLAG_OUTPUT] = {"output", "FILE", NULL, "write CSV, or .tsv or .npy, to this file",
                     IN_SIMULATOR | IN_LABORATORY},
    [FLAG_PLOT] = {"plot", "FILE", NULL, "draw .svg, .png or .pdf, or - for the terminal",
                   IN_SIMULATOR | IN_LABORATORY},
    [FLAG_PHASE] = {"phase", "X,Y", check_phase, "plot one column against another",
                    IN_SIMULATOR | IN_MODEL},
    [FLAG_SWEEP] = {"sweep", "NAME=RANGE", check_sweep,
                    "1:2:11, 1e-3:1e3:7:log, 1,2,5 or 10%:5; several make a grid",
                    IN_RUNS | ADDS_UP, "Sweeps"},
    [FLAG_CASES] = {"cases", "FILE", NULL, "a member for each row of a CSV file",
                    IN_SIMULATOR | IN_LIBRARY},
    [FLAG_VARY] = {"vary", "NAME=DIST", check_vary,
                   "uniform(a,b), normal(mean,sd) or lognormal(mu,sigma)",
                   IN_RUNS | IS_LIST | ADDS_UP},
    [FLAG_SAMPLES] = {"samples", "N", check_count,
                      "draws or noise paths for each grid point and case (1)",
                      IN_RUNS | IN_CONVERGE},
    [FLAG_SEED] = {"seed", "S", check_seed, "of the random numbers (0)",
                   ANYWHERE | BINDS_LABORATORY},
    [FLAG_RANDOM] = {"random", "NAME", check_name,
                     "a parameter that each run or member draws from (0, 1)",
                     IN_RUNS | BINDS_LABORATORY},
    [FLAG_SUMMARY] = {"summary", NULL, NULL, "statistics in place of members",
                      IN_SIMULATOR | IN_MODEL},
    [FLAG_RESUME] = {"resume", NULL, NULL, "go on with a sweep to -o FILE that was interrupted",
                     IN_SIMULATOR},
    [FLAG_THREADS] = {"threads", "N", check_threads, "(the cores that this process may use)",
                      IN_RUNS},
    [FLAG_LANES] = {"lanes", "1|auto", check_lanes, "1 turns the vector path off", IN_RUNS},
    [FLAG_SCHEDULE] = {"schedule", "NAME", check_schedule,
                       "how MPI ranks share members: static or dynamic (dynamic)",
                       IN_SIMULATOR | IN_MODEL},
    [FLAG_STATS] = {"stats", NULL, NULL, "counts of the work, on standard error",
                    IN_SIMULATOR | IN_MODEL, "Information"},
    [FLAG_TRACE] = {"trace", "FILE", NULL, "write each attempted step; --plot then draws them too",
                    IN_SIMULATOR},
    [FLAG_ERROR_ESTIMATE] = {"error-estimate", NULL, NULL,
                             "run again more accurately, and say how many digits agree",
                             IN_SIMULATOR | IN_MODEL},
    [FLAG_CHECK_DERIVATIVES] = {"check-derivatives", NULL, NULL,
                                "compare the generated derivatives with differences", IN_RUNS},
    [FLAG_TIME_LIMIT] = {"time-limit", "S", check_seconds, "the seconds that one run may take",
                         IN_LABORATORY},
    [FLAG_HELP] = {"help", NULL, NULL, "this text", IN_SIMULATOR},
    [FLAG_VERSION] = {"version", NULL, NULL, "the version of odec", IN_SIMULATOR},
};

static bool names_flag(odec_word name, const char *flag, bool is_option) {
    for (int i = 0; i < name.length; i++)
        if (flag[i] != (is_option && name.start[i] == '_' ? '-' : name.start[i]))
            return false;
    return !flag[name.length];
}

bool odec_asks_for_help(const char *word) {
    return strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0;
}

odec_flag_id odec_flag_find(odec_word name, odec_flag_trait place, char why[ODEC_MESSAGE_SIZE]) {
    bool is_option = place & (IN_MODEL | IN_LIBRARY);
    if (is_option && odec_word_is(name, "o"))
        return FLAG_OUTPUT;
    odec_guess guess = {.typed = name};
    for (odec_flag_id flag = 0; flag < FLAG_COUNT; flag++) {
        if (!(odec_flags[flag].traits & (place | IN_SIMULATOR)))
            continue;
        if (names_flag(name, odec_flags[flag].name, is_option))
            return flag;
        odec_guess_offer(&guess, odec_flags[flag].name);
    }
    const char *dashes = is_option ? "" : "--";
    odec_explain(why, "unknown %s '%s%.*s'", is_option ? "option" : "flag", dashes, SPELL(name));
    if (guess.best)
        odec_explain_more(why, "; did you mean '%s%s'?", dashes, guess.best);
    else if (!is_option)
        odec_explain_more(why, "; --help lists the flags");
    return FLAG_COUNT;
}

bool odec_flag_blame(odec_flag_id flag, const char *value, bool is_option,
                     char why[ODEC_MESSAGE_SIZE]) {
    const int most_shown = 120;
    char reason[ODEC_MESSAGE_SIZE];
    odec_explain(reason, "%s", why);
    if (flag == FLAG_OUTPUT && !is_option)
        odec_explain(why, "-o");
    else
        odec_explain(why, "%s%s", is_option ? "option " : "--", odec_flags[flag].name);
    if (value && *value)
        odec_explain_more(why, "%s%.*s%s", is_option ? " = " : " ", most_shown, value,
                          strlen(value) > (size_t)most_shown ? "..." : "");
    odec_explain_more(why, ": %s", reason);
    return false;
}

static bool check_value(const odec_flag *flag, const char *value, char why[ODEC_MESSAGE_SIZE]) {
    if (!flag->argument)
        return !value || REFUSE(why, "it takes no value");
    if (!value || !*value)
        return REFUSE(why, "it needs a value: %s", flag->argument);
    odec_word list = odec_word_of(value);
    if (!(flag->traits & IS_LIST))
        return !flag->check || flag->check(list, why);
    for (odec_word item; odec_word_next(&list, ',', &item);)
        if (!flag->check(item, why))
            return false;
    return true;
}

bool odec_flag_check(odec_flag_id flag, const char *value, bool is_option,
                     char why[ODEC_MESSAGE_SIZE]) {
    if (is_option && !(odec_flags[flag].traits & IN_MODEL))
        odec_explain(why, "only the command line may give this%s",
                     odec_flags[flag].argument ? ", because it names a file" : "");
    else if (check_value(&odec_flags[flag], value, why))
        return true;
    return odec_flag_blame(flag, value, is_option, why);
}

int odec_check_option(const char *name, const char *value, char why[ODEC_MESSAGE_SIZE]) {
    odec_flag_id flag = odec_flag_find(odec_word_of(name), IN_MODEL, why);
    return flag != FLAG_COUNT && odec_flag_check(flag, value, true, why);
}

int odec_flag_takes_value(const char *flag) {
    char why[ODEC_MESSAGE_SIZE];
    if (strncmp(flag, "--", 2) != 0)
        return strcmp(flag, "-o") == 0 ? 1 : -1;
    odec_flag_id found = odec_flag_find(odec_word_of(flag + 2), IN_LABORATORY, why);
    return found == FLAG_COUNT ? -1 : odec_flags[found].argument != NULL;
}
