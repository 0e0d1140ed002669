/* Reads each table's data, from a file or from lists in the model. */
#include "resolve/model.h"

#include "base/paths.h"
#include "runtime/data/sheet.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef VECTOR(double) Numbers;

static Numbers read_list(const Syntax *list) {
    Numbers numbers = {0};
    for (int i = 0; i < list->arguments.count; i++) {
        const Syntax *item = list->arguments.at[i];
        double value = 0;
        if (lower_constant(item, NULL, "a table's data", &value) && !isfinite(value))
            error_at(item->place, "a table's data must be finite");
        PUSH(numbers, value);
    }
    return numbers;
}

static void read_in_place(const Syntax *call, odec_table *table) {
    Numbers knots = read_list(left_of(call)), values = read_list(right_of(call));
    if (knots.count != values.count)
        error_at(right_of(call)->place, "the table has %d times but %d values", knots.count,
                 values.count);
    for (int i = 1; i < knots.count && !has_errors(); i++) {
        bool jumps = table->linear && knots.at[i] == knots.at[i - 1] &&
                     (i == 1 || knots.at[i - 2] < knots.at[i]);
        if (knots.at[i] <= knots.at[i - 1] && !jumps)
            error_at(left_of(call)->arguments.at[i]->place,
                     "a table's times must increase, but %s follows %s", format_number(knots.at[i]),
                     format_number(knots.at[i - 1]));
    }
    table->count = knots.count;
    table->knots = knots.at;
    table->values = values.at;
}

static const double *adopt(const double *numbers, int count) {
    double *copy = memcpy(NEW_ARRAY(double, count), numbers, (size_t)count * sizeof(double));
    free((void *)numbers);
    return copy;
}

static void read_from_file(Model *model, const Syntax *call, odec_table *table) {
    Syntax *const *arguments = call->arguments.at;
    if (call->arguments.count == 3) {
        table->knot_column = arguments[1]->name;
        table->value_column = arguments[2]->name;
    }
    char why[ODEC_MESSAGE_SIZE];
    const char *path = path_beside(call->place.source->path, arguments[0]->name);
    PUSH(model->files, path);
    if (!odec_read_table(path, table, why)) {
        error_at(arguments[0]->place, "%s", why);
        return;
    }
    table->knots = adopt(table->knots, table->count);
    table->values = adopt(table->values, table->count);
}

static bool takes(const Syntax *call, int count, SyntaxKind kind) {
    bool fits = call->kind == SYNTAX_CALL && call->arguments.count == count &&
                (strcmp(call->name, "step") == 0 || strcmp(call->name, "linear") == 0);
    for (int i = 0; fits && i < count; i++)
        fits = call->arguments.at[i]->kind == kind;
    return fits;
}

void resolve_tables(Model *model) {
    for (int i = 0; i < symbols.count; i++) {
        Symbol *symbol = symbols.at[i];
        if (symbol->kind != SYMBOL_TABLE)
            continue;
        const Syntax *call = symbol->declarations.at[0].value;
        symbol->table = model->tables.count;
        symbol->linear = call->kind == SYNTAX_CALL && strcmp(call->name, "linear") == 0;
        odec_table table = {.name = symbol->name, .linear = symbol->linear};
        if (takes(call, 2, SYNTAX_LIST))
            read_in_place(call, &table);
        else if (takes(call, 1, SYNTAX_STRING) || takes(call, 3, SYNTAX_STRING))
            read_from_file(model, call, &table);
        else
            error_at(call->place,
                     "a table is step(...) or linear(...) of \"file\", of \"file\", \"column\", "
                     "\"column\", or of two lists");
        PUSH(model->tables, table);
    }
}
