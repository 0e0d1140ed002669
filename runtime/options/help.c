/* --help: the model's own names first, since they are what a user of this simulator lacks, and
 * then the flags, which are the same for all. */
#include "base/descriptor.h"
#include "base/number.h"
#include "options/plan.h"

#include <math.h>
#include <stdio.h>

enum { HELP_COLUMN = 28, MOST_ELEMENTS_SHOWN = 4, NAMES_IN_LINE = 8 };

/* Ends a line whose left part is in `line`, and empties that. */
static void print_line(odec_buffer *line, const char *comment) {
    if (line->failed)
        odec_exit_out_of_memory();
    int width = 2;
    for (size_t i = 0; i < line->size; i++)
        width += (line->bytes[i] & 0xC0) != 0x80; /* characters, not bytes of UTF-8 */
    printf("  %s", line->bytes);
    if (comment && *comment)
        printf("%*s%s", width + 2 < HELP_COLUMN ? HELP_COLUMN - width : 2, "", comment);
    putchar('\n');
    line->size = 0;
}

static void put_number(odec_buffer *line, const char *before, double value) {
    char text[ODEC_NUMBER_SIZE];
    odec_format_double(value, text);
    odec_buffer_print(line, "%s%s", before, text);
}

static void put_variable(odec_buffer *line, const odec_problem *problem, const odec_entry *entry) {
    const odec_variable *variable = entry->variable;
    int first = entry->first[ODEC_INPUTS];
    odec_buffer_print(line, "%s", variable->name);
    if (variable->rank == 0 && variable->role != ODEC_OUTPUT)
        put_number(line, " = ", first < 0 ? variable->value : problem->resolved[first]);
    if (variable->rank == 0 || entry->count == 0)
        return;
    int head[ODEC_MOST_INDICES], tail[ODEC_MOST_INDICES];
    odec_element_index(variable, 0, head);
    odec_element_index(variable, entry->count - 1, tail);
    for (int k = 0; k < variable->rank; k++)
        odec_buffer_print(line, "%s%d..%d", k ? ", " : "[", head[k], tail[k]);
    odec_buffer_print(line, "]");
    for (int i = 0; first >= 0 && i < entry->count && i < MOST_ELEMENTS_SHOWN; i++)
        odec_buffer_print(line, "%s%g", i ? ", " : " = ", problem->resolved[first + i]);
    if (first >= 0 && entry->count > MOST_ELEMENTS_SHOWN)
        odec_buffer_print(line, ", ...");
}

static void print_variables(odec_buffer *line, const odec_problem *problem, odec_role role,
                            const char *heading) {
    for (int i = 0; i < problem->catalog.entry_count; i++) {
        const odec_entry *entry = &problem->catalog.entries[i];
        if (entry->variable->role != role)
            continue;
        if (heading)
            printf("\n%s:\n", heading);
        heading = NULL;
        put_variable(line, problem, entry);
        print_line(line, entry->variable->comment);
    }
}

static void print_defaults(odec_buffer *line, const odec_problem *problem,
                           const odec_request *request) {
    const odec_model *model = problem->model;
    for (int i = 0; i < model->table_count; i++)
        printf("%s  %s: %d points, %s\n", i ? "" : "\nTables:\n", model->tables[i].name,
               model->tables[i].count, model->tables[i].linear ? "linear" : "step");
    const double *span = problem->resolved + odec_start_input(model);
    printf("\nThe model's own settings:\n");
    if (isnan(span[1])) {
        odec_buffer_print(line, "no span: give --to");
    } else {
        put_number(line, "--from ", span[0]);
        put_number(line, " --to ", span[1]);
    }
    print_line(line, NULL);
    for (odec_flag_id flag = 0; flag < FLAG_COUNT; flag++)
        for (const odec_given *given = request->first[flag]; given; given = given->next)
            if (given->is_option && flag != FLAG_FROM && flag != FLAG_TO)
                printf("  --%s%s%.*s\n", odec_flags[flag].name, given->text ? " " : "",
                       SPELL(given->item));
}

/* The members of a multistep family share a line. */
static void print_methods(odec_buffer *line) {
    for (const odec_method *method = odec_methods; method->name; method++) {
        odec_buffer_print(line, "%s%s", line->size ? ", " : "", method->name);
        if (!method->theta || method[1].purpose != method->purpose)
            print_line(line, method->purpose);
    }
}

static void print_flags(odec_buffer *line) {
    for (odec_flag_id id = 0; id < FLAG_COUNT; id++) {
        const odec_flag *flag = &odec_flags[id];
        if (!(flag->traits & IN_SIMULATOR))
            continue;
        if (flag->heading)
            printf("\n%s:\n", flag->heading);
        odec_buffer_print(line, "%s--%s%s%s", id == FLAG_OUTPUT ? "-o, " : "", flag->name,
                          flag->argument ? " " : "", flag->argument ? flag->argument : "");
        print_line(line, flag->help);
    }
    printf("\nMethods:\n");
    odec_buffer_print(line, "auto");
    print_line(line, "chooses, and switches as stiffness comes and goes");
    print_methods(line);
    printf("\nControllers:");
    for (const odec_controller *controller = odec_controllers; controller->name; controller++)
        printf("%s%s%s", (controller - odec_controllers) % NAMES_IN_LINE ? " " : "\n  ",
               controller->name, controller[1].name ? "," : "\n");
}

void odec_print_help(const odec_problem *problem, const odec_request *request,
                     const char *program) {
    odec_buffer line = {0};
    printf("usage: %s [flags]\n\nSimulates %s and prints the result as CSV.\n", program,
           problem->model->name);
    if (problem->model->comment)
        printf("%s\n", problem->model->comment);
    print_variables(&line, problem, ODEC_PARAM, "Parameters");
    print_variables(&line, problem, ODEC_STATE, "States, with their initial values");
    print_variables(&line, problem, ODEC_DISCRETE, "Discrete variables");
    print_variables(&line, problem, ODEC_OUTPUT, "Outputs");
    print_variables(&line, problem, ODEC_CONST, "Constants, fixed when the model is compiled");
    print_defaults(&line, problem, request);
    print_flags(&line);
    odec_buffer_free(&line);
}
