/* The command line and the options are read apart, and then joined. An option gives way to the
 * same flag on the command line, and to any that contradicts it. */
#include "options/request.h"

#include <string.h>

static const struct {
    odec_flag_id a, b;
    const char *reason;
} contradictions[] = {
    {FLAG_EVERY, FLAG_AT, "each chooses the rows"},
    {FLAG_EVERY, FLAG_STEPS, "each chooses the rows"},
    {FLAG_EVERY, FLAG_FINAL, "each chooses the rows"},
    {FLAG_AT, FLAG_STEPS, "each chooses the rows"},
    {FLAG_AT, FLAG_FINAL, "each chooses the rows"},
    {FLAG_STEPS, FLAG_FINAL, "each chooses the rows"},
    {FLAG_STEP, FLAG_FIRST_STEP, "fixed steps are all alike"},
    {FLAG_STEP, FLAG_MAX_STEP, "fixed steps are all alike"},
    {FLAG_STEP, FLAG_CONTROLLER, "fixed steps need no controller"},
    {FLAG_STEP, FLAG_ERROR_PER, "fixed steps control no error"},
    {FLAG_METHOD, FLAG_THETA, "each chooses the method"},
    {FLAG_METHOD, FLAG_TABLEAU, "each chooses the method"},
    {FLAG_THETA, FLAG_TABLEAU, "each chooses the method"},
    {FLAG_STEPS, FLAG_SUMMARY, "members step to different times; use --every or --at"},
    {FLAG_TRACE, FLAG_SWEEP, "a trace follows one run; pick a member with --set"},
    {FLAG_TRACE, FLAG_CASES, "a trace follows one run; pick a member with --set"},
    {FLAG_TRACE, FLAG_VARY, "a trace follows one run; pick a member with --set"},
};
enum { CONTRADICTION_COUNT = sizeof contradictions / sizeof *contradictions };

void odec_request_add(odec_request *request, odec_flag_id flag, const char *text, bool is_option,
                      odec_arena *arena) {
    odec_word list = odec_word_of(text ? text : ""), item = list;
    int count = odec_flags[flag].traits & IS_LIST ? odec_word_count(list, ',') : 1;
    odec_given *givens = TAKE(arena, odec_given, count);
    for (odec_given *given = givens; given < givens + count; given++) {
        if (odec_flags[flag].traits & IS_LIST)
            odec_word_next(&list, ',', &item);
        *given = (odec_given){flag, text, item, is_option, NULL, NULL};
        *(request->latest ? &request->latest->later : &request->earliest) = given;
        request->latest = given;
        *(request->last[flag] ? &request->last[flag]->next : &request->first[flag]) = given;
        request->last[flag] = given;
        request->count[flag]++;
    }
}

void odec_request_drop(odec_request *request, odec_flag_id flag) {
    request->first[flag] = request->last[flag] = NULL;
    request->count[flag] = 0;
}

/* Which flag a word names, and the value that is attached to it, if any. */
static odec_flag_id read_flag(const char *word, odec_flag_trait place, const char **value,
                              char why[ODEC_MESSAGE_SIZE]) {
    *value = NULL;
    if (word[0] == '-' && word[1] == '-') {
        const char *end = strchrnul(word, '=');
        *value = *end ? end + 1 : NULL;
        return odec_flag_find(odec_word_between(word + 2, end), place, why);
    }
    if (strcmp(word, "-o") == 0)
        return FLAG_OUTPUT;
    if (word[0] == '-')
        odec_explain(why, "unknown flag '%s'; all but -o and -h begin with two dashes", word);
    else if (strchr(word, '='))
        odec_explain(why, "unexpected '%s'; did you mean --set %s?", word, word);
    else
        odec_explain(why, "unexpected '%s'; --help lists the flags", word);
    return FLAG_COUNT;
}

static odec_flag_id asks_for_information(int word_count, char *const *words) {
    for (int i = 0; i < word_count; i++) {
        if (odec_asks_for_help(words[i]))
            return FLAG_HELP;
        if (strcmp(words[i], "--version") == 0)
            return FLAG_VERSION;
    }
    return FLAG_COUNT;
}

bool odec_request_read(odec_request *request, odec_flag_trait place, int word_count,
                       char *const *words, odec_arena *arena, char why[ODEC_MESSAGE_SIZE]) {
    odec_flag_id question = asks_for_information(word_count, words);
    if (question != FLAG_COUNT) {
        odec_request_add(request, question, NULL, false, arena);
        return true;
    }
    for (int i = 0; i < word_count; i++) {
        const char *value;
        odec_flag_id flag = read_flag(words[i], place, &value, why);
        if (flag == FLAG_COUNT)
            return false;
        if (odec_flags[flag].argument && !value && i + 1 < word_count &&
            strncmp(words[i + 1], "--", 2) != 0)
            value = words[++i];
        /* There it is a list, whose names are checked as they are looked up. */
        bool names_entrants = flag == FLAG_METHOD && value && place & IN_LABORATORY;
        if (!names_entrants && !odec_flag_check(flag, value, false, why))
            return false;
        odec_request_add(request, flag, value, false, arena);
    }
    return true;
}

static bool gives_way(odec_flag_id option, const odec_request *typed) {
    for (int i = 0; i < CONTRADICTION_COUNT; i++)
        if ((contradictions[i].a == option && typed->last[contradictions[i].b]) ||
            (contradictions[i].b == option && typed->last[contradictions[i].a]))
            return true;
    return typed->last[option] && !(odec_flags[option].traits & ADDS_TO_OPTIONS);
}

static bool read_options(odec_request *request, const char *const *options,
                         const odec_request *typed, odec_arena *arena,
                         char why[ODEC_MESSAGE_SIZE]) {
    for (; options && options[0]; options += 2) {
        odec_flag_id flag = odec_flag_find(odec_word_of(options[0]), IN_MODEL, why);
        if (flag == FLAG_COUNT || !odec_flag_check(flag, options[1], true, why))
            return false;
        if (!gives_way(flag, typed))
            odec_request_add(request, flag, options[1], true, arena);
    }
    return true;
}

static void append(odec_request *request, const odec_request *typed) {
    for (odec_flag_id flag = 0; flag < FLAG_COUNT; flag++) {
        if (!typed->last[flag])
            continue;
        *(request->last[flag] ? &request->last[flag]->next : &request->first[flag]) =
            typed->first[flag];
        request->last[flag] = typed->last[flag];
        request->count[flag] += typed->count[flag];
    }
}

static bool check_contradictions(const odec_request *request, char why[ODEC_MESSAGE_SIZE]) {
    for (int i = 0; i < CONTRADICTION_COUNT; i++) {
        const odec_given *a = request->last[contradictions[i].a];
        const odec_given *b = request->last[contradictions[i].b];
        const char *kind = a && a->is_option ? "option " : "--";
        if (a && b)
            return REFUSE(why, "%s%s and %s%s cannot go together: %s", kind,
                          odec_flags[a->flag].name, kind, odec_flags[b->flag].name,
                          contradictions[i].reason);
    }
    return true;
}

/* A flag that needs another is an error without it, but an option just waits for its turn. */
static bool check_need(odec_request *request, odec_flag_id flag, bool is_met, const char *need,
                       char why[ODEC_MESSAGE_SIZE]) {
    const odec_given *given = request->last[flag];
    if (!given || is_met)
        return true;
    odec_request_drop(request, flag);
    return given->is_option || REFUSE(why, "--%s needs %s", odec_flags[flag].name, need);
}

bool odec_request_complete(odec_request *request, const char *const *options, bool has_noise,
                           odec_arena *arena, char why[ODEC_MESSAGE_SIZE]) {
    const odec_request typed = *request;
    *request = (odec_request){.cases = typed.cases, .case_count = typed.case_count};
    if (!read_options(request, options, &typed, arena, why))
        return false;
    append(request, &typed);
    if (request->last[FLAG_HELP] || request->last[FLAG_VERSION])
        return true;
    if (request->count[FLAG_CASES] > 1)
        return REFUSE(why, "--cases is given twice; put all the cases in one file");
    return check_need(request, FLAG_SAMPLES,
                      request->last[FLAG_VARY] || request->last[FLAG_RANDOM] || has_noise,
                      "something random: noise in the model, or --vary 'k=normal(1,0.1)'", why) &&
           check_need(request, FLAG_SUMMARY, odec_request_is_sweep(request),
                      "a sweep: --sweep, --cases, --vary or --samples", why) &&
           check_need(request, FLAG_RESUME, odec_request_is_sweep(request),
                      "a sweep: --sweep, --cases, --vary or --samples", why) &&
           check_need(request, FLAG_PHASE, request->last[FLAG_PLOT],
                      "--plot FILE, or --plot - for the terminal", why) &&
           check_contradictions(request, why);
}

bool odec_request_is_sweep(const odec_request *request) {
    return request->last[FLAG_SWEEP] || request->last[FLAG_CASES] || request->last[FLAG_VARY] ||
           request->last[FLAG_SAMPLES];
}

const char *odec_request_text(const odec_request *request, odec_flag_id flag) {
    return request->last[flag] ? request->last[flag]->text : NULL;
}

bool odec_request_is(const odec_request *request, odec_flag_id flag, const char *value) {
    return request->last[flag] && odec_word_is(request->last[flag]->item, value);
}

double odec_checked_number(odec_word word) {
    char ignored[ODEC_MESSAGE_SIZE];
    double number = 0;
    odec_word_number(word, &number, ignored);
    return number;
}

double odec_request_number(const odec_request *request, odec_flag_id flag, double otherwise) {
    return request->last[flag] ? odec_checked_number(request->last[flag]->item) : otherwise;
}

uint64_t odec_request_integer(const odec_request *request, odec_flag_id flag, uint64_t otherwise) {
    char ignored[ODEC_MESSAGE_SIZE];
    uint64_t integer;
    return request->last[flag] &&
                   odec_word_integer(request->last[flag]->item, 0, UINT64_MAX, &integer, ignored)
               ? integer
               : otherwise;
}

odec_word odec_given_name(const odec_given *given) {
    const char *sign = memchr(given->item.start, '=', given->item.length);
    return odec_word_between(given->item.start, sign ? sign : given->item.start);
}

odec_word odec_given_value(const odec_given *given) {
    const char *sign = memchr(given->item.start, '=', given->item.length);
    return sign ? odec_word_between(sign + 1, given->item.start + given->item.length) : given->item;
}
