/* Which rows are due, and handing them to the client. Rows steer the steps only where they would be
 * inaccurate. A row at the instant of a step's end is written after that instant's events. */
#include "base/grid.h"
#include "engine/batch/guards.h"
#include "engine/loop/loop.h"
#include "linear/indicator.h"

enum { DEFAULT_INTERVALS = 200 };

typedef struct row_space {
    lanes *columns;
    double *row;
    odec_indicator *indicator; /* null without --stiffness */
    lanes *jacobian;
} row_space;

void create_row_space(odec_solver *solver) {
    odec_arena *arena = &solver->arena;
    row_space *r = solver->rows = TAKE_ALIGNED(arena, row_space, 1);
    r->columns = take_lanes(arena, solver->model->column_count + 1);
    r->row = TAKE_ALIGNED(arena, double, 1 + solver->settings.column_count);
    if (!solver->settings.stiffness)
        return;
    const odec_pattern *pattern = jacobian_pattern(solver);
    r->indicator = odec_indicator_create(arena, pattern, solver->model->differential_count);
    r->jacobian = take_lanes(arena, pattern->kernel_count);
}

static double grid_time(const batch *b, lane_set lane) {
    const member_state *m = b->m;
    odec_grid grid = {LANE(m->grid_start, lane), LANE(m->grid_step, lane),
                      LANE(m->grid_scale, lane)};
    return odec_grid_point(grid, LANE(m->row, lane));
}

/* How far past the end of the span the grid's row lies, in intervals. */
static double overshoot(const batch *b, lane_set lane) {
    const member_state *m = b->m;
    double past = (grid_time(b, lane) - LANE(m->end, lane)) * LANE(m->direction, lane);
    double interval = fabs(LANE(m->grid_step, lane)) / LANE(m->grid_scale, lane);
    return fabs(past) <= 4 * DBL_EPSILON * fabs(LANE(m->end, lane)) ? 0 : past / interval;
}

static double listed_time(const batch *b, lane_set lane) {
    int row = (int)LANE(b->m->row, lane), count = b->settings->at_count;
    double direction = LANE(b->m->direction, lane);
    return row >= count ? direction * INFINITY
                        : b->settings->at[direction > 0 ? row : count - 1 - row];
}

static void find_row_time(batch *b, lane_set lane) {
    if (b->settings->rows == ODEC_ROWS_AT)
        LANE(b->m->row_time, lane) = listed_time(b, lane);
    else if (LANE(b->m->row, lane) > 0 && overshoot(b, lane) > -1e-9)
        LANE(b->m->row_time, lane) = LANE(b->m->end, lane);
    else
        LANE(b->m->row_time, lane) = grid_time(b, lane);
}

static void start_grid(batch *b, lane_set lane) {
    member_state *m = b->m;
    double start = LANE(m->start, lane);
    odec_grid grid = odec_grid_make(start, b->settings->rows == ODEC_ROWS_EVERY
                                               ? LANE(m->direction, lane) * b->settings->every
                                               : (LANE(m->end, lane) - start) / DEFAULT_INTERVALS);
    LANE(m->grid_start, lane) = grid.start;
    LANE(m->grid_step, lane) = grid.step;
    LANE(m->grid_scale, lane) = grid.scale;
    if (b->settings->skips_rows && grid.step != 0)
        LANE(m->row, lane) =
            fmax(0, ceil((b->settings->after - start) * grid.scale / grid.step - 1e-6));
}

void schedule_rows(batch *b, lane_set who) {
    member_state *m = b->m;
    odec_rows rows = b->settings->rows;
    if (rows == ODEC_ROWS_FINAL || rows == ODEC_ROWS_STEPS) {
        SET_WHERE(who, m->row_time, m->end[v]);
        return;
    }
    FOR_LANES_IN(lane, who) {
        double start = LANE(m->start, lane);
        if (rows != ODEC_ROWS_AT)
            start_grid(b, lane);
        while (rows == ODEC_ROWS_AT && (start - listed_time(b, lane)) * LANE(m->direction, lane) >
                                           4 * DBL_EPSILON * fabs(start))
            LANE(m->row, lane)++;
        find_row_time(b, lane);
    }
}

static const double *row_of(const batch *b, lane_set lane, double t) {
    const row_space *r = b->solver->rows;
    r->row[0] = t;
    for (int i = 0; i < b->settings->column_count; i++)
        r->row[1 + i] = LANE(r->columns[b->settings->columns[i]], lane);
    return r->row;
}

static void write_row(const batch *b, lane_set lane, double t, bool scheduled) {
    const odec_client *client = b->solver->client;
    client->row(client->context, (int64_t)LANE(b->m->number, lane), row_of(b, lane, t), scheduled);
}

static void write_due_row(batch *b, lane_set lane) {
    member_state *m = b->m;
    odec_rows rows = b->settings->rows;
    double t = LANE(m->row_time, lane);
    bool is_last = rows != ODEC_ROWS_AT && t == LANE(m->end, lane);
    write_row(b, lane, t, !(is_last && rows == ODEC_ROWS_EVERY && overshoot(b, lane) > 1e-9));
    LANE(m->row, lane)++;
    if (is_last)
        LANE(m->row_time, lane) = LANE(m->direction, lane) * INFINITY;
    else
        find_row_time(b, lane);
}

static void find_stiffness(batch *b, lane_set who, const vec *t, lanes *u) {
    row_space *r = b->solver->rows;
    lanes *column = r->columns + b->model->column_count;
    evaluate_jacobian(b, t, u, r->jacobian);
    fill_where(ALL_LANES, column, NAN, 1);
    FOR_LANES_IN(lane, who & ~b->sliding)
        LANE(*column, lane) =
            odec_indicator_of(r->indicator, &LANE(*r->jacobian, lane), ODEC_LANES);
}

/* Into the row space. Changes u. */
static void find_columns(batch *b, lane_set who, const vec *t, lanes *u) {
    lanes *x = states_at(b, who, t, u);
    FOR_LANES_IN(lane, who & b->running & not_finite(x, b->model->state_count))
        end_member(b, lane, ODEC_NOT_FINITE, first_not_finite(x, b->model->state_count, lane),
                   NULL);
    if (b->settings->nonnegative)
        lift_to_zero(b, who, x);
    call(b, b->model->columns, t, x, b->solver->rows->columns);
    if (b->settings->stiffness)
        find_stiffness(b, who, t, u);
}

static void find_columns_now(batch *b, lane_set who) {
    if (!has_constraints(b)) {
        call(b, b->model->columns, b->m->t, b->x, b->solver->rows->columns);
        if (b->settings->stiffness)
            find_stiffness(b, who, b->m->t, b->u);
        return;
    }
    copy_lanes(b->solver->spare[0], b->u, b->n);
    find_columns(b, who, b->m->t, b->solver->spare[0]);
}

lane_set has_rows_within_step(const batch *b, lane_set who) {
    const member_state *m = b->m;
    return b->settings->rows == ODEC_ROWS_FINAL
               ? 0
               : who & WHERE((b->t_new[v] - m->row_time[v]) * m->direction[v] >
                             instant(m, b->t_new[v], v));
}

void write_rows_within_step(batch *b, lane_set who) {
    member_state *m = b->m;
    while ((who = has_rows_within_step(b, who & b->running))) {
        lanes t;
        FOR_VECTORS(v)
            t[v] = choose(mask_of(who, v), m->row_time[v], m->t[v]);
        need_polynomial(b, who);
        interpolate(b, t, b->solver->spare[0]);
        find_columns(b, who, t, b->solver->spare[0]);
        FOR_LANES_IN(lane, who & b->running)
            write_due_row(b, lane);
    }
}

static lane_set due_now(const batch *b) {
    const member_state *m = b->m;
    return WHERE((m->row_time[v] - m->t[v]) * m->direction[v] <= instant(m, m->t[v], v));
}

static void write_due_rows(batch *b, lane_set who) {
    while ((who &= due_now(b)))
        FOR_LANES_IN(lane, who)
            write_due_row(b, lane);
}

void write_rows_now(batch *b, lane_set who) {
    bool every_step = b->settings->rows == ODEC_ROWS_STEPS;
    if (!every_step)
        who &= b->settings->rows == ODEC_ROWS_FINAL ? 0 : due_now(b);
    if (!who)
        return;
    find_columns_now(b, who);
    if (!every_step)
        write_due_rows(b, who);
    else
        FOR_LANES_IN(lane, who)
            write_row(b, lane, LANE(b->m->t, lane), true);
}

static odec_mending *read_mending(mending_record *record, lane_set lane, odec_mending *mending) {
    mending->count = (int)LANE(record->count, lane);
    for (int k = 0; k < ODEC_MENDED_NAMED; k++) {
        mending->states[k] = (int)LANE(record->states[k], lane);
        mending->given[k] = LANE(record->given[k], lane);
        mending->taken[k] = LANE(record->taken[k], lane);
    }
    return mending;
}

void report_ended(batch *b) {
    const odec_client *client = b->solver->client;
    if (!b->ended)
        return;
    lane_set succeeded = 0, stopped = 0;
    FOR_LANES_IN(lane, b->ended) {
        succeeded |= (lane_set)(b->outcomes[lane].status <= ODEC_STOPPED) << lane;
        stopped |= (lane_set)(b->outcomes[lane].status == ODEC_STOPPED) << lane;
    }
    find_columns_now(b, succeeded);
    FOR_LANES_IN(lane, stopped & ~due_now(b))
        write_row(b, lane, LANE(b->m->t, lane), false);
    write_due_rows(b, succeeded);
    FOR_LANES_IN(lane, b->ended) {
        odec_mending mending;
        if (b->mending && LANE(b->mending->count, lane) > 1)
            b->outcomes[lane].mending = read_mending(b->mending, lane, &mending);
        client->done(client->context, (int64_t)LANE(b->m->number, lane), &b->outcomes[lane],
                     row_of(b, lane, b->outcomes[lane].t));
    }
    b->ended = 0;
}
