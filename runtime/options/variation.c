/* From --sweep, --cases and --vary to the members of a sweep. Each brings parameters, in that
 * order, and a parameter gives its value to one input or to all of an array's. */
#include "data/sheet.h"
#include "options/flags.h"
#include "options/plan.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Longer logarithmic axes are not tabulated: nobody looks for round numbers in them. */
enum { MOST_TABULATED_POINTS = 4096 };

typedef struct {
    odec_problem *problem;
    const odec_request *request;
    int *varied, *sources;
    bool *is_varied;   /* per input */
    bool *is_replaced; /* per input: varied without regard to its own value */
    int remark_count;  /* the named columns of the cases that are ignored */
} variation;

static bool add_parameter(variation *all, odec_items items, odec_parameter parameter, bool replaces,
                          char why[ODEC_MESSAGE_SIZE]) {
    odec_problem *problem = all->problem;
    if (items.count == 0)
        return REFUSE(why, "'%s' has no elements", items.entry->variable->name);
    for (int input = items.first; input < items.first + items.count; input++) {
        if (all->is_varied[input])
            return REFUSE(why, "%s is varied twice",
                          odec_item_name(&problem->catalog, ODEC_INPUTS, input, problem->arena));
        all->is_varied[input] = true;
        all->is_replaced[input] = replaces;
        all->varied[problem->settings.varied_count] = input;
        all->sources[problem->settings.varied_count++] = problem->parameter_count;
    }
    parameter.name = odec_items_name(&problem->catalog, ODEC_INPUTS, items, problem->arena);
    problem->parameters[problem->parameter_count++] = parameter;
    return true;
}

/* ---- --sweep */

static bool find_ends_around(const odec_problem *problem, odec_items items, odec_sweep_range *range,
                             char why[ODEC_MESSAGE_SIZE]) {
    if (items.is_array)
        return REFUSE(why, "a percentage needs one value to go by; name an element");
    double value = problem->resolved[items.first];
    if (value == 0 || !isfinite(value))
        return REFUSE(why, "a percentage of %g is no range; give the ends as FIRST:LAST:COUNT",
                      fabs(value));
    odec_grid decimal = odec_grid_make(value, 0);
    range->first = decimal.start * (100 - range->percent) / (100 * decimal.scale);
    range->last = decimal.start * (100 + range->percent) / (100 * decimal.scale);
    return true;
}

static void list_axis(odec_problem *problem, odec_word list, int64_t count, odec_axis *axis) {
    double *values = TAKE(problem->arena, double, count);
    *axis = (odec_axis){.count = count, .list = values};
    for (odec_word item; odec_word_next(&list, ',', &item);)
        *values++ = odec_checked_number(item);
}

static bool add_axis(variation *all, const odec_given *given, odec_axis *axis,
                     char why[ODEC_MESSAGE_SIZE]) {
    odec_problem *problem = all->problem;
    odec_items items;
    odec_sweep_range range;
    if (!odec_catalog_find(&problem->catalog, ODEC_INPUTS, odec_given_name(given), false, &items,
                           why) ||
        !odec_range_read(odec_given_value(given), &range, why) ||
        (range.kind == ODEC_AROUND && !find_ends_around(problem, items, &range, why)))
        return false;
    if (range.kind == ODEC_LISTED)
        list_axis(problem, odec_given_value(given), range.count, axis);
    else if (!odec_axis_make(axis, range.first, range.last, range.count, range.is_log))
        return REFUSE(why, "the range is too wide for a double");
    if (range.is_log && range.count <= MOST_TABULATED_POINTS)
        odec_axis_tabulate_log(axis, TAKE(problem->arena, double, range.count));
    odec_parameter parameter = {.count = range.count, .is_log = range.is_log};
    return add_parameter(all, items, parameter, range.kind != ODEC_AROUND, why);
}

static bool add_axes(variation *all, char why[ODEC_MESSAGE_SIZE]) {
    odec_problem *problem = all->problem;
    odec_axis *axes = TAKE(problem->arena, odec_axis, all->request->count[FLAG_SWEEP]);
    problem->members.axes = axes;
    for (const odec_given *given = all->request->first[FLAG_SWEEP]; given; given = given->next)
        if (!add_axis(all, given, &axes[problem->members.axis_count++], why))
            return odec_blame(given, why);
    return true;
}

/* ---- --cases */

static bool add_case_column(variation *all, const char *name, char why[ODEC_MESSAGE_SIZE]) {
    odec_items items;
    if (!*name)
        return REFUSE(why, "it has no name; the header must name a parameter or a state");
    return odec_catalog_find(&all->problem->catalog, ODEC_INPUTS, odec_word_of(name), true, &items,
                             why) &&
           add_parameter(all, items, (odec_parameter){0}, true, why);
}

static bool is_remark(const odec_problem *problem, const odec_sheet *sheet, int column) {
    char ignored[ODEC_MESSAGE_SIZE];
    odec_word name = odec_word_of(odec_sheet_name(sheet, column));
    return odec_sheet_content(sheet, column) != ODEC_HOLDS_NUMBERS &&
           !odec_catalog_find(&problem->catalog, ODEC_INPUTS, name, true, &(odec_items){0},
                              ignored);
}

/* It could also be a mistyped name above values with units, so the user is told. */
static void note_remark(variation *all, const char *path, const char *name) {
    if (!*name)
        return;
    if (all->remark_count++)
        odec_explain_more(all->problem->warning, ", '%s'", name);
    else
        odec_explain_more(odec_new_warning(all->problem),
                          "%s: columns without numbers are ignored: '%s'", path, name);
}

/* pandas and R number the rows in a column without a name, which pandas reads back as "Unnamed: 0".
 * Sorting or filtering leaves other whole numbers, but those could be values that lack a name. */
static bool is_index(variation *all, const odec_sheet *sheet, const char *path, int column) {
    char ignored[ODEC_MESSAGE_SIZE];
    const char *name = odec_sheet_name(sheet, column);
    if (*name && strncmp(name, "Unnamed: ", strlen("Unnamed: ")) != 0)
        return false;
    double *numbers = odec_sheet_numbers(sheet, &column, 1, ignored);
    bool is_whole = numbers, counts = numbers && numbers[0] <= 1;
    for (size_t row = 0; is_whole && row < odec_sheet_row_count(sheet); row++) {
        is_whole = numbers[row] >= 0 && numbers[row] == floor(numbers[row]);
        counts &= numbers[row] == numbers[0] + (double)row;
    }
    free(numbers);
    if (is_whole && !counts)
        odec_explain_more(odec_new_warning(all->problem),
                          "%s:%zu: column %d has no name, so it is taken for an index and ignored",
                          path, odec_sheet_header_line(sheet), column + 1);
    return is_whole;
}

static bool read_cases(variation *all, const odec_sheet *sheet, const char *path,
                       char why[ODEC_MESSAGE_SIZE]) {
    odec_problem *problem = all->problem;
    size_t line = odec_sheet_header_line(sheet);
    if (line == 0)
        return REFUSE(why, "%s:%zu: the cases need a header that names parameters or states", path,
                      odec_sheet_row_line(sheet, 0));
    int count = odec_sheet_column_count(sheet), *columns = TAKE(problem->arena, int, count),
        width = 0;
    int first = 0;
    while (first < count && is_index(all, sheet, path, first))
        first++;
    for (int column = first; column < count; column++) {
        char reason[ODEC_MESSAGE_SIZE];
        const char *name = odec_sheet_name(sheet, column);
        if (is_remark(problem, sheet, column))
            note_remark(all, path, name);
        else if (add_case_column(all, name, reason))
            columns[width++] = column;
        else
            return REFUSE(why, "%s:%zu: column %d: %s", path, line, column + 1, reason);
    }
    if (width == 0)
        return REFUSE(why, "%s:%zu: no column names a parameter or a state", path, line);
    problem->members.cases = odec_sheet_numbers(sheet, columns, width, why);
    if (!problem->members.cases)
        return false;
    odec_arena_adopt(problem->arena, problem->members.cases);
    problem->members.case_width = width;
    problem->members.case_count = (int64_t)odec_sheet_row_count(sheet);
    return true;
}

static bool name_cases(variation *all, odec_word names, char why[ODEC_MESSAGE_SIZE]) {
    odec_items items;
    for (odec_word name; odec_word_next(&names, ',', &name); all->problem->members.case_width++)
        if (!odec_catalog_find(&all->problem->catalog, ODEC_INPUTS, name, false, &items, why) ||
            !add_parameter(all, items, (odec_parameter){0}, true, why))
            return false;
    return true;
}

/* To the engine, NaN is a value that was not given. */
static bool check_cases(const odec_problem *problem, char why[ODEC_MESSAGE_SIZE]) {
    const odec_members *members = &problem->members;
    for (int64_t row = 0; row < members->case_count; row++)
        for (int i = 0; i < members->case_width; i++)
            if (isnan(members->cases[row * members->case_width + i]))
                return REFUSE(why, "'%s' is NaN in row %" PRId64 " of the cases, counted from 0",
                              problem->parameters[members->axis_count + i].name, row);
    return true;
}

static bool add_cases(variation *all, char why[ODEC_MESSAGE_SIZE]) {
    const char *path = odec_request_text(all->request, FLAG_CASES);
    if (!path)
        return true;
    if (all->problem->members.cases)
        return name_cases(all, odec_word_of(path), why);
    odec_sheet *sheet = odec_sheet_open(path, why);
    if (!sheet)
        return false;
    odec_take_warning(all->problem, why);
    bool read = read_cases(all, sheet, path, why);
    odec_sheet_close(sheet);
    return read;
}

/* ---- --vary */

/* Each element of an array is drawn on its own. A stream comes from the name, so a variable's
 * numbers stay the same when flags change their order or the model gains a parameter. */
static bool add_draw(variation *all, const odec_given *given, odec_draw *draws,
                     char why[ODEC_MESSAGE_SIZE]) {
    odec_problem *problem = all->problem;
    odec_items items;
    odec_draw draw;
    if (!odec_catalog_find(&problem->catalog, ODEC_INPUTS, odec_given_name(given), false, &items,
                           why) ||
        !odec_draw_read(odec_given_value(given), &draw, why))
        return false;
    for (int i = 0; i < items.count; i++) {
        odec_items element = {items.entry, items.first + i, 1, false};
        if (!add_parameter(all, element, (odec_parameter){0}, true, why))
            return false;
        draw.stream =
            odec_hash_text(ODEC_HASH_START, problem->parameters[problem->parameter_count - 1].name);
        draws[problem->members.draw_count++] = draw;
    }
    return true;
}

static bool add_draws(variation *all, char why[ODEC_MESSAGE_SIZE]) {
    odec_problem *problem = all->problem;
    odec_draw *draws = TAKE(problem->arena, odec_draw, problem->model->input_count);
    problem->members.draws = draws;
    problem->members.samples = (int64_t)odec_request_integer(all->request, FLAG_SAMPLES, 1);
    problem->members.seed = odec_request_integer(all->request, FLAG_SEED, 0);
    for (const odec_given *given = all->request->first[FLAG_VARY]; given; given = given->next)
        if (!add_draw(all, given, draws, why))
            return odec_blame(given, why);
    return true;
}

/* A --set that no member would feel is a mistake. `--set u=0 --sweep u[3]=...` is not. */
static bool check_sets_count(const variation *all, char why[ODEC_MESSAGE_SIZE]) {
    const odec_problem *problem = all->problem;
    for (const odec_given *given = all->request->first[FLAG_SET]; given; given = given->next) {
        odec_items items;
        odec_word name = odec_given_name(given);
        if (given->is_option ||
            !odec_catalog_find(&problem->catalog, ODEC_INPUTS, name, false, &items, why))
            continue;
        int replaced = 0;
        while (replaced < items.count && all->is_replaced[items.first + replaced])
            replaced++;
        if (replaced == items.count) {
            odec_explain(why, "%.*s is both set and swept; drop one of the two", SPELL(name));
            return odec_blame(given, why);
        }
    }
    return true;
}

bool odec_plan_variation(odec_problem *problem, const odec_request *request,
                         char why[ODEC_MESSAGE_SIZE]) {
    problem->members = (odec_members){.cases = request->cases,
                                      .case_count = request->cases ? request->case_count : 1,
                                      .samples = 1};
    problem->member_count = 1;
    if (!problem->is_sweep)
        return true;
    int most = problem->model->input_count;
    variation all = {problem,
                     request,
                     TAKE(problem->arena, int, most),
                     TAKE(problem->arena, int, most),
                     TAKE(problem->arena, bool, most),
                     TAKE(problem->arena, bool, most),
                     0};
    problem->parameters = TAKE(problem->arena, odec_parameter, most);
    problem->settings.varied = all.varied;
    problem->sources = all.sources;
    if (!add_axes(&all, why) || !add_cases(&all, why) || !add_draws(&all, why) ||
        !check_sets_count(&all, why))
        return false;
    problem->member_count = odec_member_count(&problem->members);
    if (problem->member_count < 0)
        return REFUSE(why, "the sweep has more than %" PRId64 " members", ODEC_MOST_MEMBERS);
    return !request->cases || check_cases(problem, why);
}
