/* Gaussian elimination on the symbolic dg/dx. Each row stands for row . x' = f - dg/dt, so a row
 * that cancels leaves the constraint 0 = what is left on the right. */
#include "analyse/structure.h"

#include "algebra/probe.h"

/* Past this much work the matrix is taken to be regular; the solver reports it if it is not. */
enum { MOST_UPDATES = 500000 };

typedef struct {
    VECTOR(Entry) entries;
    Expr right;
    int pivot;    /* among the entries */
    Ints sources; /* the equation, then the rows that were subtracted from it */
} Row;

typedef VECTOR(Row) RowList;

typedef struct {
    Prober *prober;
    bool prefers_steady; /* pivots that cannot pass through zero, however small they are */
    RowList rows;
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
    long double rounding = 1e-15L * row->sources.count * probed_size(eliminator->prober, amount);
    if (probed_size(eliminator->prober, row->entries.at[k].value) <= rounding)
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

static bool is_better_pivot(const Eliminator *eliminator, Expr a, Expr b) {
    if (eliminator->prefers_steady && has(a, CHANGING) != has(b, CHANGING))
        return has(b, CHANGING);
    return probed_size(eliminator->prober, a) > probed_size(eliminator->prober, b);
}

static void keep_row(Eliminator *eliminator, Row row) {
    for (int k = 1; k < row.entries.count; k++)
        if (is_better_pivot(eliminator, row.entries.at[k].value, row.entries.at[row.pivot].value))
            row.pivot = k;
    PUSH(eliminator->rows, row);
    eliminator->row_of_column[row.entries.at[row.pivot].column] = eliminator->rows.count;
}

static void report_row(const Model *model, const Eliminator *eliminator, Row row) {
    for (int k = 1; k < row.sources.count; k++)
        row.sources.at[k] = eliminator->rows.at[row.sources.at[k]].sources.at[0];
    report_dependent(model, row.sources);
}

/* Reduces either the differential equations or the constraints by the rows kept so far, and returns
 * the rows that cancel. */
static RowList eliminate(const Model *model, Eliminator *eliminator, bool differential) {
    RowList cancelled = {0};
    Jacobian jacobian = determining_jacobian(model);
    Fold time_rate = directional_derivative(number(1), OP_STATE, 0);
    for (int longer = 0; longer < 2; longer++)
        for (int i = 0; i < model->equations.count && eliminator->updates < MOST_UPDATES; i++) {
            const Equation *equation = &model->equations.at[i];
            int first = jacobian.row_starts.at[i], end = jacobian.row_starts.at[i + 1];
            if ((equation->g != 0) != differential || (end - first > 1) != longer)
                continue;
            Row row = {.right = differential
                                    ? subtract(*right_side(model, i), fold(&time_rate, equation->g))
                                    : number(0)};
            PUSH(row.sources, i);
            for (int k = first; k < end; k++)
                if (!cancels(eliminator->prober, jacobian.entries.at[k].value))
                    PUSH(row.entries, jacobian.entries.at[k]);
            while (eliminator->updates < MOST_UPDATES && eliminate_once(eliminator, &row))
                ;
            if (row.entries.count)
                keep_row(eliminator, row);
            else
                PUSH(cancelled, row);
        }
    fold_release(&time_rate);
    return cancelled;
}

static Eliminator new_eliminator(const Model *model, Prober *prober, bool prefers_steady) {
    Eliminator eliminator = {.prober = prober,
                             .prefers_steady = prefers_steady,
                             .row_of_column = NEW_ARRAY(int, model->states.count)};
    RESERVE(eliminator.rows, model->equations.count);
    return eliminator;
}

/* Steady pivots give constraints without poles. But small ones let rounding errors grow until sound
 * rows seem to cancel, so they count only if they agree with the largest ones. */
static void restate_with_steady_pivots(const Model *model, Prober *prober, RowList cancelled) {
    Eliminator eliminator = new_eliminator(model, prober, true);
    RowList other = eliminate(model, &eliminator, true);
    bool agrees = other.count == cancelled.count;
    for (int k = 0; agrees && k < other.count; k++)
        agrees = other.at[k].sources.at[0] == cancelled.at[k].sources.at[0];
    for (int k = 0; agrees && k < other.count; k++)
        cancelled.at[k].right = other.at[k].right;
}

static void make_constraint(Model *model, const Eliminator *eliminator, Row row) {
    Equation *equation = &model->equations.at[row.sources.at[0]];
    if (has(row.right, HAS_NOISE))
        error_at(equation->place, "dg/dx is singular, so this equation is a constraint, and a "
                                  "constraint cannot hold noise");
    else if (!has(row.right, HAS_STATE))
        report_row(model, eliminator, row);
    equation->g = 0;
    *right_side(model, row.sources.at[0]) = row.right;
}

bool is_regular(const Model *model) {
    Eliminator eliminator = new_eliminator(model, new_prober(), false);
    return model->equations.count == model->states.count &&
           !eliminate(model, &eliminator, true).count &&
           !eliminate(model, &eliminator, false).count;
}

void expose_constraints(Model *model) {
    bool all_plain = true;
    for (int i = 0; i < model->equations.count; i++)
        all_plain &= op_of(model->equations.at[i].g) == OP_STATE;
    if (all_plain)
        return;
    Eliminator eliminator = new_eliminator(model, new_prober(), false);
    RowList cancelled = eliminate(model, &eliminator, true);
    if (cancelled.count)
        restate_with_steady_pivots(model, eliminator.prober, cancelled);
    for (int k = 0; k < cancelled.count; k++)
        make_constraint(model, &eliminator, cancelled.at[k]);
    report_diagnostics();
    cancelled = eliminate(model, &eliminator, false);
    for (int k = 0; k < cancelled.count; k++)
        report_row(model, &eliminator, cancelled.at[k]);
    report_diagnostics();
}
