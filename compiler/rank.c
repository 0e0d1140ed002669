/* Gaussian elimination on the symbolic dg/dx. Each row stands for row . x' = f - dg/dt, so a row
 * that cancels leaves the constraint 0 = what is left on the right. */
#include "structure.h"

#include "probe.h"

/* Past this much work the matrix is taken to be regular; the solver reports it if it is not. */
enum { MOST_UPDATES = 500000 };

typedef struct {
    VECTOR(Entry) entries;
    Expr right;
    int pivot;    /* among the entries */
    Ints sources; /* the equation, then the rows that were subtracted from it */
} Row;

typedef struct {
    Prober *prober;
    VECTOR(Row) rows;
    int *row_of_column; /* 1 + the row that has its pivot there */
    int updates;
} Eliminator;

static void subtract_from_entry(Eliminator *eliminator, Row *row, int column, Expr amount) {
    int k = 0;
    while (k < row->entries.count && row->entries.at[k].column != column)
        k++;
    eliminator->updates += 1 + k / 64;
    if (k == row->entries.count)
        PUSH(row->entries, {0, column, number(0)});
    row->entries.at[k].value = subtract(row->entries.at[k].value, amount);
    if (cancels(eliminator->prober, row->entries.at[k].value))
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
                if (!cancels(eliminator->prober, jacobian.entries.at[k].value))
                    PUSH(row.entries, jacobian.entries.at[k]);
            while (eliminator->updates < MOST_UPDATES && eliminate_once(eliminator, &row))
                ;
            if (row.entries.count)
                keep_row(eliminator, row);
            else if (has(row.right, HAS_NOISE))
                error_at(equation->place, "dg/dx is singular, so this equation is a constraint, "
                                          "and a constraint cannot hold noise");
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
    eliminator.prober = new_prober();
    eliminate(model, &eliminator, true);
    eliminate(model, &eliminator, false);

    report_diagnostics();
}
