/* Ranges and distributions are read without the model, so that its options can be checked too. */
#include "options/flags.h"

#include <math.h>

static bool read_list(odec_word list, odec_sweep_range *range, char why[ODEC_MESSAGE_SIZE]) {
    double number;
    range->kind = ODEC_LISTED;
    for (odec_word item; odec_word_next(&list, ',', &item); range->count++)
        if (!odec_word_number(item, &number, why))
            return false;
    return true;
}

static bool read_around(odec_word percent, odec_sweep_range *range, char why[ODEC_MESSAGE_SIZE]) {
    range->kind = ODEC_AROUND;
    if (!odec_word_number(percent, &range->percent, why))
        return false;
    if (range->percent <= 0)
        return REFUSE(why, "the percentage must be positive");
    if (range->is_log && range->percent >= 100)
        return REFUSE(why, "a logarithmic range cannot reach zero; take less than 100%%");
    return true;
}

static bool read_ends(const odec_word ends[2], odec_sweep_range *range,
                      char why[ODEC_MESSAGE_SIZE]) {
    range->kind = ODEC_BETWEEN;
    if (!odec_word_number(ends[0], &range->first, why) ||
        !odec_word_number(ends[1], &range->last, why))
        return false;
    if (range->is_log && !(range->first > 0 && range->last > 0) &&
        !(range->first < 0 && range->last < 0))
        return REFUSE(why, "a logarithmic range cannot include zero");
    return true;
}

bool odec_range_read(odec_word word, odec_sweep_range *range, char why[ODEC_MESSAGE_SIZE]) {
    *range = (odec_sweep_range){0};
    odec_word parts[5] = {word}, rest = word;
    int count = 0;
    while (count < 5 && odec_word_next(&rest, ':', &parts[count]))
        count++;
    bool around = odec_word_drop(&parts[0], "%");
    if (count <= 1 && !around)
        return read_list(word, range, why);
    range->is_log = count > 1 && odec_word_is(parts[count - 1], "log");
    count -= range->is_log;
    if (count != (around ? 2 : 3))
        return REFUSE(why, "write FIRST:LAST:COUNT, FIRST:LAST:COUNT:log, PERCENT%%:COUNT, or a "
                           "list such as 1,2,5");
    if (!(around ? read_around(parts[0], range, why) : read_ends(parts, range, why)))
        return false;
    uint64_t points, fewest = !around && range->first == range->last ? 1 : 2;
    if (!odec_word_integer(parts[count - 1], fewest, ODEC_MOST_MEMBERS, &points, why)) {
        odec_explain_more(why, "; it counts the values, with both ends");
        return false;
    }
    range->count = (int64_t)points;
    return true;
}

static bool read_distribution(odec_word name, odec_draw *draw, char why[ODEC_MESSAGE_SIZE]) {
    static const char *const names[] = {
        [ODEC_UNIFORM] = "uniform", [ODEC_NORMAL] = "normal", [ODEC_LOGNORMAL] = "lognormal"};
    for (draw->distribution = 0; draw->distribution <= ODEC_LOGNORMAL; draw->distribution++)
        if (odec_word_is(name, names[draw->distribution]))
            return true;
    return REFUSE(why, "there is no distribution '%.*s'; use uniform, normal or lognormal",
                  SPELL(name));
}

bool odec_draw_read(odec_word word, odec_draw *draw, char why[ODEC_MESSAGE_SIZE]) {
    odec_word name, a, b;
    if (!odec_word_drop(&word, ")") || !odec_word_next(&word, '(', &name) ||
        odec_word_count(word, ',') != 2)
        return REFUSE(why, "write uniform(LOW,HIGH), normal(MEAN,SD) or lognormal(MU,SIGMA)");
    odec_word_next(&word, ',', &a);
    odec_word_next(&word, ',', &b);
    if (!read_distribution(name, draw, why) || !odec_word_number(a, &draw->a, why) ||
        !odec_word_number(b, &draw->b, why))
        return false;
    if (draw->distribution != ODEC_UNIFORM)
        return draw->b >= 0 || REFUSE(why, "a standard deviation cannot be negative");
    if (draw->b < draw->a)
        return REFUSE(why, "the lower end comes first");
    return isfinite(draw->b - draw->a) || REFUSE(why, "the range is too wide for a double");
}
