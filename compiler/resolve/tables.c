/* Reads each table's data, from a file or from lists in the model. */
#include "resolve/model.h"

#include "base/paths.h"
#include "runtime/data/sheet.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    Exprs values;
    VECTOR(Place) places;
} List;

static bool is_list(const Syntax *syntax) {
    return syntax->kind == SYNTAX_LIST || (syntax->kind == SYNTAX_NAME && syntax->symbol &&
                                           syntax->symbol->rank == 1 && !syntax->arguments.count);
}

static List read_list(const Syntax *list) {
    List result = {0};
    Symbol *symbol = list->symbol;
    bool is_numbered =
        symbol && !symbol->damaged && (!symbol->layout.is_family || symbol->layout.is_full);
    for (int i = 0; is_numbered && i < symbol->layout.size; i++) {
        PUSH(result.values, value_of(element_in_turn(symbol, i), list->place));
        PUSH(result.places, list->place);
    }
    for (int i = 0; i < list->arguments.count; i++) {
        PUSH(result.values, lower(list->arguments.at[i], NULL));
        PUSH(result.places, list->arguments.at[i]->place);
    }
    return result;
}

/* Null unless all are known. */
static double *numbers_of(List list, int refused, const char *refusal) {
    double *numbers = NEW_ARRAY(double, list.values.count);
    bool are_known = true;
    for (int i = 0; i < list.values.count; i++) {
        Expr e = list.values.at[i];
        if (has(e, refused))
            error_at(list.places.at[i], "%s", refusal);
        else if (is_known(e) && !isfinite(nodes[e].value))
            error_at(list.places.at[i], "a table's data must be finite");
        numbers[i] = nodes[e].value;
        are_known &= is_known(e);
    }
    return are_known ? numbers : NULL;
}

static void read_in_place(Symbol *symbol, const Syntax *call, odec_table *table) {
    List times = read_list(left_of(call)), levels = read_list(right_of(call));
    const double *knots = table->knots =
        numbers_of(times, HAS_INPUT | CHANGING, "a table's times must be made of constants");
    table->values =
        numbers_of(levels, CHANGING, "a table's values must be made of constants and parameters");
    table->count = times.values.count;
    if (table->count != levels.values.count || !table->count)
        error_at(right_of(call)->place, "the table has %d times but %d values", table->count,
                 levels.values.count);
    for (int i = 1; knots && i < table->count && !has_errors(); i++) {
        bool jumps =
            table->linear && knots[i] == knots[i - 1] && (i == 1 || knots[i - 2] < knots[i]);
        if (knots[i] <= knots[i - 1] && !jumps)
            error_at(times.places.at[i], "a table's times must increase, but %s follows %s",
                     format_number(knots[i]), format_number(knots[i - 1]));
    }
    symbol->levels = table->values ? (Exprs){0} : levels.values;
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
    if (*why)
        warning_at(arguments[0]->place, "%s", why);
    table->knots = adopt(table->knots, table->count);
    table->values = adopt(table->values, table->count);
}

static bool is_table(const Syntax *call, int count) {
    return call->kind == SYNTAX_CALL && call->arguments.count == count &&
           (strcmp(call->name, "step") == 0 || strcmp(call->name, "linear") == 0);
}

static bool takes(const Syntax *call, int count, SyntaxKind kind) {
    bool fits = is_table(call, count);
    for (int i = 0; fits && i < count; i++)
        fits = call->arguments.at[i]->kind == kind;
    return fits;
}

void resolve_tables(Model *model) {
    for (int i = 0, count = 0; i < symbols.count; i++)
        if (symbols.at[i]->kind == SYMBOL_TABLE) {
            const Syntax *call = symbols.at[i]->declarations.at[0].value;
            symbols.at[i]->table = count++;
            symbols.at[i]->linear = call->kind == SYNTAX_CALL && strcmp(call->name, "linear") == 0;
        }
    for (int i = 0; i < symbols.count; i++) {
        Symbol *symbol = symbols.at[i];
        if (symbol->kind != SYMBOL_TABLE)
            continue;
        const Syntax *call = symbol->declarations.at[0].value;

        odec_table table = {.name = symbol->name, .linear = symbol->linear};
        if (is_table(call, 2) && is_list(left_of(call)) && is_list(right_of(call)))
            read_in_place(symbol, call, &table);
        else if (takes(call, 1, SYNTAX_STRING) || takes(call, 3, SYNTAX_STRING))
            read_from_file(model, call, &table);
        else
            error_at(call->place,
                     "a table is step(...) or linear(...) of \"file\", of \"file\", \"column\", "
                     "\"column\", or of two lists or arrays");
        PUSH(model->tables, table);
        symbol->progress = DONE;
    }
}
