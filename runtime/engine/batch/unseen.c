/* Refusing a step in which F may hold more than the stages saw. An error estimate knows only of the
 * stages, so a narrow pulse between them leaves it tiny. enclose.c bounds what they can have
 * missed. That costs as much as a step, so the witnesses come first: they show of most steps that
 * every function is resolved, and then nothing can hide. */
#include "engine/batch/enclose.h"
#include "engine/batch/guards.h"

/* In tolerances. The bound takes a hidden part to last for the whole step, at its full height. */
static const double MOST_HIDDEN = 30;
/* In instants. A step as short as this passes, or a removable singularity would bar the way. */
static const double SHORTEST_DOUBTED = 256;

typedef struct unseen_space {
    tape_space *tape;
    double tape_cost; /* in steps, if the model has families */
    lanes *inner[POINTS - 2], *witnesses[POINTS], *hidden;
} unseen_space;

void create_unseen_space(odec_solver *solver) {
    odec_arena *arena = &solver->arena;
    const odec_model *model = solver->model;
    unseen_space *space = solver->unseen = TAKE(arena, unseen_space, 1);
    space->tape = create_tape_space(solver);
    if (model->has_loops) /* the tape takes one point at a time, where steps run on vectors */
        space->tape_cost = 12 * count_operations(space->tape, &model->tape) /
                           (cost_of_rhs(model) + 5 * model->unknown_count);

    space->hidden = take_lanes(arena, model->unknown_count);
    for (int k = 0; k < POINTS; k++)
        space->witnesses[k] = take_lanes(arena, model->witnesses_length);
    for (int k = 0; k < POINTS - 2; k++)
        space->inner[k] = take_lanes(arena, model->unknown_count);
}

static void take_points_from_polynomial(batch *b, lane_set who, const step_points *points) {
    need_polynomial(b, who);
    for (int k = 1; k < POINTS - 1; k++)
        interpolate(b, points->t[k], points->u[k]);
}

/* Hermite's cubic, since the polynomial of an explicit method may need further stages. */
static void take_points_from_ends(const batch *b, const step_points *points) {
    lanes *restrict first = points->u[1], *restrict second = points->u[2];
    FOR_UNKNOWNS(i, b->n)
        FOR_VECTORS(v) {
            vec change = b->u_new[i][v] - b->u[i][v], scale = b->h[v] * (2.0 / 27);
            vec lead = scale * b->slope[i][v], trail = scale * b->stepper->slope_new[i][v];
            vec shared = FUSED(7.0 / 27, change, b->u[i][v]);
            first[i][v] = shared + (lead + lead - trail);
            second[i][v] = FUSED(13.0 / 27, change, shared) + (lead - trail - trail);
        }
}

/* The further stages of a polynomial may hit what those of the step missed. It then lies far from
 * anything that the two ends suggest. */
static lane_set strays_from_ends(batch *b, const step_points *points) {
    lanes *excess = b->solver->unseen->hidden, size;
    FOR_UNKNOWNS(i, b->n)
        FOR_VECTORS(v) {
            vec reach = vabs(b->u_new[i][v] - b->u[i][v]) + vabs(b->h[v] * b->slope[i][v]) +
                        vabs(b->h[v] * b->stepper->slope_new[i][v]);
            vec way = larger(vabs(points->u[1][i][v] - b->u[i][v]),
                             vabs(points->u[2][i][v] - b->u[i][v]));
            excess[i][v] = larger(way - 2 * reach, splat(0));
        }
    measure_again(b, excess, size);
    return ~WHERE(size[v] <= MOST_HIDDEN);
}

ODEC_INLINE void range_of_witness(const unseen_space *space, int j, int v, vec *low, vec *high) {
    vec at[POINTS];
    UNROLLED for (int k = 0; k < POINTS; k++) at[k] = space->witnesses[k][j][v];
    find_hull(at, low, high);
}

#if ODEC_WIDTH == 1
#define FOR_WITNESSES(j, first, end)                                                               \
    _Pragma("omp simd reduction(& : holds)") for (int j = (first); j < (end); j++)
#else
#define FOR_WITNESSES FOR_STRETCH
#endif

/* A witness that is NaN is in doubt too. */
static lane_set are_resolved(batch *b, const step_points *points) {
    const unseen_space *space = b->solver->unseen;
    const odec_tape *tape = &b->model->tape;
    int first_power = tape->span_count + tape->base_count;
    for (int k = 0; k < POINTS; k++)
        call_shared(b, b->model->witnesses, points->t[k], points->u[k], space->witnesses[k]);
    lane_set resolved = 0;
    FOR_VECTORS(v) {
        mask holds = splat(0) == 0;
        FOR_WITNESSES(j, 0, tape->span_count) {
            vec low, high;
            range_of_witness(space, j, v, &low, &high);
            holds &= high - low <= WIDEST;
        }
        FOR_WITNESSES(j, tape->span_count, first_power) {
            vec low, high;
            range_of_witness(space, j, v, &low, &high);
            holds &= high - low <= WIDEST * larger(low, -high);
        }
        for (int j = first_power; j < b->model->witnesses_length; j += 2) {
            vec low, high, gain = gain_of_power(space->witnesses[0][j + 1][v]);
            range_of_witness(space, j, v, &low, &high);
            holds &= gain * (high - low) <= WIDEST * larger(low, -high);
        }
        resolved |= set_of(holds, v);
    }
    return resolved;
}

/* Whether steps short enough for the witnesses are cheaper than the tape. With it they could be
 * longer than this one by as much as the error allows. */
static lane_set prefers_shorter(const batch *b, lane_set who) {
    const unseen_space *space = b->solver->unseen;
    const odec_tape *tape = &b->model->tape;
    int first_power = tape->span_count + tape->base_count;
    lane_set cheaper = 0;
    FOR_VECTORS(v) {
        vec excess = splat(1);
        for (int j = 0; j < b->model->witnesses_length; j += 1 + (j >= first_power)) {
            vec low, high;
            range_of_witness(space, j, v, &low, &high);
            vec gain = j < first_power ? splat(1) : gain_of_power(space->witnesses[0][j + 1][v]);
            vec room = j < tape->span_count ? splat(1) : larger(larger(low, -high), splat(0));
            vec ratio = gain * (high - low) / (WIDEST * room);
            excess = larger(excess, choose(is_nan(ratio), splat(INFINITY), ratio));
        }
        vec spare = vpow(b->error[v], -1 / b->stepper->order[v]);
        cheaper |= set_of(3 * excess * spare < space->tape_cost, v);
    }
    return who & cheaper;
}

lane_set passes_unseen(batch *b, lane_set who) {
    const unseen_space *space = b->solver->unseen;
    who &= WHERE(vabs(b->h[v]) > SHORTEST_DOUBTED * instant(b->m, b->m->t[v], v));
    if (!who)
        return 0;
    step_points points = {.u = {b->u, space->inner[0], space->inner[1], b->u_new}};
    FOR_VECTORS(v) {
        points.t[0][v] = b->m->t[v];
        points.t[1][v] = FUSED(1.0 / 3, b->h[v], b->m->t[v]);
        points.t[2][v] = FUSED(2.0 / 3, b->h[v], b->m->t[v]);
        points.t[3][v] = b->t_new[v];
    }
    if (b->stepper->slope_new)
        take_points_from_ends(b, &points);
    else
        take_points_from_polynomial(b, who, &points);
    if (!(who &= ~are_resolved(b, &points)))
        return 0;
    lane_set too_long = space->tape_cost > 3 ? prefers_shorter(b, who) : 0, wild = 0;
    if (!(who &= ~too_long))
        return too_long;

    if (b->stepper->slope_new) {
        take_points_from_polynomial(b, who, &points);
        wild = strays_from_ends(b, &points);
    }
    ask_tape(b, space->tape, who, &points, HIDDEN_PART, space->hidden);
    lanes size;
    find_effect(b, who, space->hidden);
    measure_again(b, space->hidden, size);
    return too_long | (who & (wild | ~WHERE(size[v] <= MOST_HIDDEN)));
}

void find_rounding(batch *b, lane_set who, lanes *errors) {
    step_points points = {.u = {b->u, b->u, b->u, b->u}};
    for (int k = 0; k < POINTS; k++)
        copy_lanes(&points.t[k], &b->m->t, 1);
    ask_tape(b, b->solver->unseen->tape, who, &points, ROUNDING_ERROR, errors);
}
