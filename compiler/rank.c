/* Gaussian elimination on the symbolic dg/dx. Each row stands for row . x' = f - dg/dt, so a row
 * that cancels leaves the constraint 0 = what is left on the right. Whether an entry cancels is
 * decided by evaluating it at an arbitrary point, with every function beyond arithmetic replaced
 * by an arbitrary value, so that no domain or flat stretch can mislead. */
#include "structure.h"

#include <math.h>

/* Past this much work the matrix is taken to be regular; the solver reports it if it is not. */
enum { MOST_UPDATES = 500000 };

typedef struct {
    VECTOR(Entry) entries;
    Expr right;
    int pivot;    /* among the entries */
    Ints sources; /* the equation, then the rows that were subtracted from it */
} Row;

typedef struct {
    VECTOR(long double) values;
    Fold probe;
    VECTOR(Row) rows;
    int *row_of_column; /* 1 + the row that has its pivot there */
    int updates;
} Eliminator;

static long double arbitrary(Expr node) {
    return 1 + (long double)(scramble((uint64_t)node) >> 11) / (1ULL << 53);
}

static long double probe_value(Expr node, const long double v[3]) {
    if (is_known(node))
        return nodes[node].value;
    switch (op_of(node)) {
    case OP_ADD:
    case OP_SUBTRACT: {
        long double sum = op_of(node) == OP_ADD ? v[0] + v[1] : v[0] - v[1];
        return fabsl(sum) <= 1e-15L * fabsl(v[0]) ? 0 : sum;
    }
    case OP_MULTIPLY:
    case OP_FIRM_PRODUCT:
        return v[0] * v[1];
    case OP_DIVIDE:
        return v[0] / v[1];
    case OP_NEGATE:
        return -v[0];
    case OP_STEEP:
        return v[0];
    case OP_IF:
        return v[2] + (arbitrary(nodes[node].arguments[0]) - 1) * (v[1] - v[2]);
    case OP_POWER:
        return v[1] == floorl(v[1]) ? powl(v[0], v[1]) : arbitrary(node);
    default:
        return arbitrary(node);
    }
}

static int visit_probe(Fold *fold, Expr node, const int results[3]) {
    Eliminator *eliminator = fold->context;
    long double v[3] = {0};
    for (int k = 0; k < 3 && results[k]; k++)
        v[k] = eliminator->values.at[results[k] - 1];
    PUSH(eliminator->values, probe_value(node, v));
    return eliminator->values.count;
}

static bool cancels(Eliminator *eliminator, Expr e) {
    int result = fold(&eliminator->probe, e);
    return eliminator->values.at[result - 1] == 0;
}

static void subtract_from_entry(Eliminator *eliminator, Row *row, int column, Expr amount) {
    int k = 0;
    while (k < row->entries.count && row->entries.at[k].column != column)
        k++;
    eliminator->updates += 1 + k / 64;
    if (k == row->entries.count)
        PUSH(row->entries, {0, column, number(0)});
    row->entries.at[k].value = subtract(row->entries.at[k].value, amount);
    if (cancels(eliminator, row->entries.at[k].value))
        row->entries.at[k] = row->entries.at[--row->entries.count];
}

/* Takes the earliest pivot first: its row holds no column of a still earlier one. */
static bool eliminate_once(Eliminator *eliminator, Row *row) {
    int earliest = 0, at = 0;
    eliminator->updates += row->entries.count / 64;
    for (int k = 0; k < row->entries.count; k++) {
        int number = eliminator->row_of_column[row->entries.at[k].column];
        if (number && (!earliest || number < earliest))
            earliest = number, at = k;
    }
    if (!earliest)
        return false;
    const Row *above = &eliminator->rows.at[earliest - 1];
    Expr factor = divide(row->entries.at[at].value, above->entries.at[above->pivot].value);
    row->entries.at[at] = row->entries.at[--row->entries.count];
    for (int k = 0; k < above->entries.count; k++)
        if (k != above->pivot)
            subtract_from_entry(eliminator, row, above->entries.at[k].column,
                                multiply(factor, above->entries.at[k].value));
    row->right = subtract(row->right, multiply(factor, above->right));
    PUSH(row->sources, earliest - 1);
    return true;
}

static void keep_row(Eliminator *eliminator, Row row) {
    for (int k = 0; k < row.entries.count; k++)
        if (!has(row.entries.at[k].value, CHANGING) &&
            has(row.entries.at[row.pivot].value, CHANGING))
            row.pivot = k; /* one that cannot pass through zero */
    PUSH(eliminator->rows, row);
    eliminator->row_of_column[row.entries.at[row.pivot].column] = eliminator->rows.count;
}

static void report_row(const Model *model, const Eliminator *eliminator, Row row) {
    for (int k = 1; k < row.sources.count; k++)
        row.sources.at[k] = eliminator->rows.at[row.sources.at[k]].sources.at[0];
    report_dependent(model, row.sources);
}

/* Reduces either the differential equations or the constraints by the rows kept so far. */
static void eliminate(Model *model, Eliminator *eliminator, bool differential) {
    Jacobian jacobian = determining_jacobian(model);
    Fold time_rate = directional_derivative(number(1), OP_STATE, 0);
    for (int longer = 0; longer < 2; longer++)
        for (int i = 0; i < model->equations.count && eliminator->updates < MOST_UPDATES; i++) {
            Equation *equation = &model->equations.at[i];
            int first = jacobian.row_starts.at[i], end = jacobian.row_starts.at[i + 1];
            if ((equation->g != 0) != differential || (end - first > 1) != longer)
                continue;
            Row row = {.right = differential ? subtract(equation->f, fold(&time_rate, equation->g))
                                             : number(0)};
            PUSH(row.sources, i);
            for (int k = first; k < end; k++)
                if (!cancels(eliminator, jacobian.entries.at[k].value))
                    PUSH(row.entries, jacobian.entries.at[k]);
            while (eliminator->updates < MOST_UPDATES && eliminate_once(eliminator, &row))
                ;
            if (row.entries.count)
                keep_row(eliminator, row);
            else if (differential && has(row.right, HAS_STATE))
                *equation = (Equation){equation->place, 0, row.right};
            else
                report_row(model, eliminator, row);
        }
    fold_release(&time_rate);
}

void expose_constraints(Model *model) {
    bool all_plain = true;
    for (int i = 0; i < model->equations.count; i++)
        all_plain &= op_of(model->equations.at[i].g) == OP_STATE;
    if (all_plain)
        return;
    Eliminator eliminator = {.row_of_column = NEW_ARRAY(int, model->states.count)};
    RESERVE(eliminator.rows, model->equations.count);
    eliminator.probe = (Fold){.visit = visit_probe, .context = &eliminator};
    eliminate(model, &eliminator, true);
    eliminate(model, &eliminator, false);
    fold_release(&eliminator.probe);
    report_diagnostics();
}
