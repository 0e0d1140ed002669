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

static Ints equations_of(const Eliminator *eliminator, Row row) {
    Ints equations = {0};
    for (int k = 0; k < row.sources.count; k++)
        PUSH(equations,
             k ? eliminator->rows.at[row.sources.at[k]].sources.at[0] : row.sources.at[0]);
    return equations;
}

/* Equations that are linear in x'. Those with no right side take no part. */
typedef struct {
    Jacobian matrix;
    Exprs rights;
} Rates;

/* Either the differential equations, or the constraints differentiated. */
static Rates rates_of(const Model *model, bool differential) {
    Rates rates = {.matrix = determining_jacobian(model)};
    Fold time_rate = directional_derivative(number(1), OP_STATE, 0);
    for (int i = 0; i < model->equations.count; i++)
        PUSH(rates.rights, (model->equations.at[i].g != 0) != differential
                               ? 0
                               : subtract(differential ? *right_side(model, i) : number(0),
                                          fold(&time_rate, determining_side(model, i))));
    fold_release(&time_rate);
    return rates;
}

/* Reduces them by the rows kept so far, and returns those that cancel. */
static RowList eliminate(Rates rates, Eliminator *eliminator) {
    RowList cancelled = {0};
    Jacobian jacobian = rates.matrix;
    for (int longer = 0; longer < 2; longer++)
        for (int i = 0; i < rates.rights.count && eliminator->updates < MOST_UPDATES; i++) {
            int first = jacobian.row_starts.at[i], end = jacobian.row_starts.at[i + 1];
            if (!rates.rights.at[i] || (end - first > 1) != longer)
                continue;
            Row row = {.right = rates.rights.at[i]};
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
static void restate_with_steady_pivots(const Model *model, Rates rates, Prober *prober,
                                       RowList cancelled) {
    Eliminator eliminator = new_eliminator(model, prober, true);
    RowList other = eliminate(rates, &eliminator);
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
        report_dependent(model, equations_of(eliminator, row));
    if (equation->g)
        doubt_derivative(equation->g, equation->place);
    equation->g = 0;
    *right_side(model, row.sources.at[0]) = row.right;
}

bool is_regular(const Model *model) {
    Eliminator eliminator = new_eliminator(model, new_prober(), false);
    return model->equations.count == model->states.count &&
           !eliminate(rates_of(model, true), &eliminator).count &&
           !eliminate(rates_of(model, false), &eliminator).count;
}

static Eliminator expose_among(Model *model, Rates rates) {
    Eliminator eliminator = new_eliminator(model, new_prober(), false);
    RowList cancelled = eliminate(rates, &eliminator);
    if (cancelled.count)
        restate_with_steady_pivots(model, rates, eliminator.prober, cancelled);
    for (int k = 0; k < cancelled.count; k++)
        make_constraint(model, &eliminator, cancelled.at[k]);
    report_diagnostics();
    return eliminator;
}

void expose_among_derivatives(Model *model) {
    Exprs sides = {0};
    for (int i = 0; i < model->equations.count; i++)
        PUSH(sides, *right_side(model, i));
    Rates rates = {.matrix = jacobian_of((Listing){.values = sides}, OP_RATE, 0, false)};
    const Ints *starts = &rates.matrix.row_starts;
    for (int i = 0; i < sides.count; i++) {
        bool is_linear = starts->at[i + 1] > starts->at[i];
        for (int k = starts->at[i]; k < starts->at[i + 1]; k++)
            is_linear &= !parts_of(rates.matrix.entries.at[k].value, OP_RATE).count;
        PUSH(rates.rights, is_linear ? negate(at_rest(sides.at[i])) : 0);
    }
    expose_among(model, rates);
}

Dependences expose_constraints(Model *model) {
    Eliminator eliminator = expose_among(model, rates_of(model, true));
    RowList cancelled = eliminate(rates_of(model, false), &eliminator);
    Dependences found = {.is_complete = eliminator.updates < MOST_UPDATES};
    for (int k = 0; k < cancelled.count; k++)
        PUSH(found.list, {equations_of(&eliminator, cancelled.at[k]), cancelled.at[k].right});
    return found;
}
