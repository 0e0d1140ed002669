/* A bound on what F may hold between the points at which a step has looked at it.
 *
 * A step *resolves* a function if the function's argument stays, over the whole step, within a
 * stretch on which it has no room for a narrow feature: a few units for an exponential or a wave,
 * and for anything with a pole, a root or a kink, a stretch that is not long beside its distance
 * from there. If a step resolves every function in F, then F is as smooth as the solution, and the
 * stages see all of it. Any other function may hide as much as its whole range.
 *
 * So each value on the model's tape gets a range, by interval arithmetic, and a bound on its hidden
 * part. It also gets its values at four points of the step. These describe all of it but the hidden
 * part, so they narrow the range where intervals would count a variable twice, as in x*x - 100*x.
 */
#include "engine/batch/enclose.h"
#include "engine/batch/history.h"

typedef struct {
    vec at[POINTS], low, high, hidden;
} enclosure;

struct tape_space {
    int (*code)[ODEC_INSTRUCTION_WORDS];
    int *slot_of; /* by instruction; a slot is used again once nothing will read it */
    enclosure *slots;
    lanes *coefficients;
    /* Of a tape with loops. The positions are listed when it is first run. */
    int *positions, *unused;
    bool has_positions;
    enclosure *kept;
    bool *is_kept;
};

static void unpack(const int *packed, int *words) {
    for (int period = 1; period;) {
        for (int count = *packed++; count > 0; count--)
            *words++ = *packed++;
        period = *packed++;
        for (int count = *packed++; count > 0; count--, words++)
            *words = 2 * words[-period] - words[-2 * period];
    }
}

static int first_operand(const int *instruction) {
    return instruction[0] <= ODEC_TAPE_RESULT ? 2 : 1;
}

tape_space *create_tape_space(odec_solver *solver) {
    odec_arena *arena = &solver->arena;
    int length = solver->model->tape.length, slot_count = 1, free_count = 0;
    tape_space *space = TAKE(arena, tape_space, 1);
    space->code = odec_arena_take(arena, length + 1, sizeof *space->code);
    unpack(solver->model->tape.code, space->code[1]);
    int *slot_of = space->slot_of = TAKE(arena, int, length + 1), *free = TAKE(arena, int, length);
    /* Backwards, a value gets its slot where it is last read, and gives it up where it is made. */
    for (int i = length; i > 0; i--) {
        for (int k = first_operand(space->code[i]); k < ODEC_INSTRUCTION_WORDS; k++)
            if (space->code[i][k] && !slot_of[space->code[i][k]])
                slot_of[space->code[i][k]] = free_count ? free[--free_count] : slot_count++;
        if (slot_of[i])
            free[free_count++] = slot_of[i];
    }
    space->slots = TAKE_ALIGNED(arena, enclosure, slot_count);
    const odec_tape *tape = &solver->model->tape;
    int position_count = tape->positions ? odec_runs_length(tape->positions) : 0;
    space->positions = TAKE_ALIGNED(arena, int, position_count);
    space->unused = TAKE_ALIGNED(arena, int, position_count);
    space->kept = TAKE_ALIGNED(arena, enclosure, tape->kept_count);
    space->is_kept = TAKE_ALIGNED(arena, bool, tape->kept_count);
    space->coefficients = take_lanes(arena, solver->model->coefficients_length);
    return space;
}

double count_operations(const tape_space *space, const odec_tape *tape) {
    double operations = 0, points = 1;
    for (int i = 1; i <= tape->length; i++) {
        points = space->code[i][0] == ODEC_TAPE_LOOP ? space->code[i][1] : points;
        operations += points;
    }
    return operations;
}

/* ---- Ranges. Their ends are never NaN, and infinite only outward. */

ODEC_INLINE void set_range(enclosure *e, vec low, vec high) {
    e->low = smaller(larger(low, splat(-INFINITY)), splat(DBL_MAX));
    e->high = larger(smaller(high, splat(INFINITY)), splat(-DBL_MAX));
}

ODEC_INLINE vec width(const enclosure *e) {
    return e->high - e->low;
}

ODEC_INLINE vec largest_size(const enclosure *e) {
    return larger(-e->low, e->high);
}

ODEC_INLINE vec least_size(const enclosure *e) {
    return larger(larger(e->low, -e->high), splat(0));
}

ODEC_INLINE void set_by_points(enclosure *e) {
    vec low, high;
    find_hull(e->at, &low, &high);
    set_range(e, low, high);
}

/* Where only one of the operands moves, the interval is exact already. */
ODEC_INLINE void narrow_by_points(enclosure *e, const enclosure *a, const enclosure *b) {
    vec low, high, slack = choose((width(a) > 0) & (width(b) > 0), 2 * e->hidden, splat(INFINITY));
    find_hull(e->at, &low, &high);
    e->low = smaller(larger(low - slack, e->low), e->high);
    e->high = larger(smaller(high + slack, e->high), e->low);
}

/* ---- Operations */

#define FOR_POINTS(k) UNROLLED for (int k = 0; k < POINTS; k++)

static void add(enclosure *e, const enclosure *a, const enclosure *b, double sign) {
    FOR_POINTS(k)
        e->at[k] = a->at[k] + sign * b->at[k];
    set_range(e, a->low + (sign > 0 ? b->low : -b->high), a->high + (sign > 0 ? b->high : -b->low));
    e->hidden = a->hidden + b->hidden;
    narrow_by_points(e, a, b);
}

static void multiply(enclosure *e, const enclosure *a, const enclosure *b) {
    vec corners[] = {vfirm_product(a->low, b->low), vfirm_product(a->low, b->high),
                     vfirm_product(a->high, b->low), vfirm_product(a->high, b->high)};
    FOR_POINTS(k)
        e->at[k] = a->at[k] * b->at[k];
    set_range(e, smaller(smaller(corners[0], corners[1]), smaller(corners[2], corners[3])),
              larger(larger(corners[0], corners[1]), larger(corners[2], corners[3])));
    e->hidden = smaller(vfirm_product(a->hidden, largest_size(b)) +
                            vfirm_product(b->hidden, largest_size(a)),
                        width(e));
    narrow_by_points(e, a, b);
}

static void square(enclosure *e, const enclosure *a) {
    FOR_POINTS(k)
        e->at[k] = vsquare(a->at[k]);
    set_range(e, vsquare(least_size(a)), vsquare(largest_size(a)));
    e->hidden = smaller(2 * vfirm_product(a->hidden, largest_size(a)), width(e));
}

/* Where a function is resolved, its slope is nowhere far above its mean. */
static void pass_on_hidden(enclosure *e, const enclosure *a, mask is_resolved) {
    vec share = choose(a->hidden > 0, (WIDEST + 1) * a->hidden / width(a), splat(0));
    e->hidden = vfirm_product(choose(is_resolved, smaller(share, splat(1)), splat(1)), width(e));
}

static void divide(enclosure *e, const enclosure *a, const enclosure *b) {
    enclosure inverse;
    mask has_pole = (b->low < 0) & (b->high > 0);
    FOR_POINTS(k)
        inverse.at[k] = 1 / b->at[k];
    set_range(&inverse, choose(has_pole | (b->high == 0), splat(-INFINITY), 1 / b->high),
              choose(has_pole | (b->low == 0), splat(INFINITY), 1 / b->low));
    pass_on_hidden(&inverse, b, width(b) <= WIDEST * least_size(b));
    multiply(e, a, &inverse);
}

ODEC_INLINE void choose_enclosure(enclosure *e, mask which, const enclosure *a,
                                  const enclosure *b) {
    FOR_POINTS(k)
        e->at[k] = choose(which, a->at[k], b->at[k]);
    e->low = choose(which, a->low, b->low);
    e->high = choose(which, a->high, b->high);
    e->hidden = choose(which, a->hidden, b->hidden);
}

static void divide_smoothly(enclosure *e, const enclosure *a, const enclosure *b) {
    enclosure smooth = {0};
    FOR_POINTS(k)
        smooth.at[k] = a->at[k] / b->at[k];
    set_by_points(&smooth);
    divide(e, a, b);
    choose_enclosure(e, (a->hidden + b->hidden == 0) & is_finite(width(&smooth)), &smooth, e);
}

/* Where the step holds a kink, one side of it serves but for how far it passes to the other. */
static void maximum(enclosure *e, const enclosure *a, const enclosure *b, const enclosure *lead) {
    FOR_POINTS(k)
        e->at[k] = larger(a->at[k], b->at[k]);
    set_range(e, larger(a->low, b->low), larger(a->high, b->high));
    e->hidden = smaller(smaller(-lead->low, lead->high) + larger(a->hidden, b->hidden), width(e));
    choose_enclosure(e, lead->low >= 0, a, e);
    choose_enclosure(e, lead->high <= 0, b, e);
}

static void compare(enclosure *e, const enclosure *a, bool is_strict) {
    FOR_POINTS(k)
        e->at[k] = vtruth(is_strict ? a->at[k] > 0 : a->at[k] >= 0);
    e->low = vtruth(is_strict ? a->low > 0 : a->low >= 0);
    e->high = vtruth(is_strict ? a->high > 0 : a->high >= 0);
    e->hidden = width(e);
}

static void branch(enclosure *e, const enclosure *condition, const enclosure *a,
                   const enclosure *b) {
    enclosure jump;
    add(&jump, a, b, -1);
    FOR_POINTS(k)
        e->at[k] = vif(condition->at[k], a->at[k], b->at[k]);
    set_range(e, smaller(a->low, b->low), larger(a->high, b->high));
    e->hidden = largest_size(&jump) + larger(a->hidden, b->hidden);
    choose_enclosure(e, least_size(condition) > 0, a, e);
    choose_enclosure(e, largest_size(condition) == 0, b, e);
}

/* Its factors are resolved, but their product may peak where none of the points lies. */
static void doubt_product(enclosure *e, const enclosure *a) {
    vec seen = splat(0);
    *e = *a;
    FOR_POINTS(k)
        seen = larger(vabs(a->at[k]), seen);
    e->hidden = choose(largest_size(a) > 1.5 * seen, width(a), a->hidden);
}

static void apply(enclosure *e, const odec_tape_function *function, const enclosure *a,
                  vec coefficient, const enclosure *span, const enclosure *base) {
    bool is_power = function->shape == ODEC_POWER;
    bool is_irregular = function->shape == ODEC_IRREGULAR || function->shape == ODEC_WAVE;
    mask is_whole = vfloor(coefficient) == coefficient;
    vec least = is_power ? choose(is_whole, splat(-INFINITY), splat(0)) : splat(function->least);
    vec low = smaller(larger(a->low, least), splat(function->most));
    vec high = smaller(larger(a->high, least), splat(function->most));
    /* After the points come arguments at which the function has its extremes, or that show them. */
    vec x[2 * POINTS], *across = x + POINTS;
    FOR_POINTS(k) {
        x[k] = a->at[k];
        across[k] = low + (high - low) * (k / (POINTS - 1.0));
    }
    across[0] = low;
    across[1] = is_irregular ? across[1] : high;
    across[2] = is_irregular ? across[2] : larger(low, smaller(high, splat(0)));
    int count = is_irregular ? 4 : is_power || function->shape == ODEC_VALLEY ? 3 : 2;
    function->call(x, POINTS + count, &coefficient);

    FOR_POINTS(k)
        e->at[k] = x[k];
    vec gain = is_power ? gain_of_power(coefficient) : splat(1);
    mask is_resolved = (width(span) <= WIDEST) & (gain * width(base) <= WIDEST * least_size(base));
    if (is_power)
        is_resolved |= is_whole & (coefficient >= 0) & (coefficient <= 4);
    if (is_irregular) {
        double bound = function->shape == ODEC_WAVE ? 1 : INFINITY;
        find_hull(across, &low, &high);
        low = choose(is_resolved, larger(low, splat(-bound)), splat(-bound));
        high = choose(is_resolved, smaller(high, splat(bound)), splat(bound));
    } else {
        mask has_pole = (coefficient < 0) & (low < 0) & (high > 0);
        low = vmin(vmin(across[0], across[1]), across[count - 1]);
        high = vmax(vmax(across[0], across[1]), across[count - 1]);
        low = is_power ? choose(has_pole, splat(-INFINITY), low) : low;
    }
    set_range(e, low, high);
    pass_on_hidden(e, a, is_resolved);
}

static void recall(enclosure *e, const batch *b, int v, vec row, const enclosure *time, vec epoch) {
    FOR_POINTS(k)
        e->at[k] = vpast(&b->frame, v, row, time->at[k], epoch);
    set_by_points(e);
    e->hidden = hidden_in_history(b, v, row, time->low, time->high, epoch);
    set_range(e, e->low - e->hidden, e->high + e->hidden);
}

/* Gives each point but the first another rounding error, in no pattern. */
static void jitter(enclosure *e, int op, unsigned instruction) {
    for (int k = 1; k < POINTS; k++)
        if (op == ODEC_TAPE_POSITIVE || op == ODEC_TAPE_NONNEGATIVE)
            e->at[k] = e->at[0];
        else if (op >= ODEC_TAPE_FUNCTION || op == ODEC_TAPE_DIVIDE)
            e->at[k] *= 1 + DBL_EPSILON * ((int)((instruction * 2654435761U) >> (8 * k)) % 5 - 2);
}

static vec spread(const enclosure *e) {
    return larger(larger(vabs(e->at[1] - e->at[0]), vabs(e->at[2] - e->at[0])),
                  vabs(e->at[3] - e->at[0]));
}

static void keep(tape_space *space, int position, const enclosure *a, bool is_sum) {
    enclosure *kept = &space->kept[position], before = *kept, lead;
    if (!space->is_kept[position]) {
        *kept = *a;
    } else if (is_sum) {
        add(kept, &before, a, 1);
    } else {
        add(&lead, &before, a, -1);
        maximum(kept, &before, a, &lead);
    }
    space->is_kept[position] = true;
}

/* The instructions from `first` to the end of their loop, at one point of it. Returns that end. */
static int run_tape(const batch *b, tape_space *space, const step_points *points, int v,
                    tape_question question, lanes *answers, int first, int point) {
    const odec_tape *tape = &b->model->tape;
    int i = first;
    for (; i <= tape->length && space->code[i][0] != ODEC_TAPE_LOOP; i++) {
        const int *words = space->code[i], op = words[0];
        int position = words[1] >= 0 ? words[1] : space->positions[point - 1 - words[1]];
        const enclosure *of[ODEC_INSTRUCTION_WORDS];
        for (int k = 0; k < ODEC_INSTRUCTION_WORDS; k++)
            of[k] = &space->slots[k < first_operand(words) ? 0 : space->slot_of[words[k]]];
        enclosure *e = &space->slots[space->slot_of[i]];
        if (op == ODEC_TAPE_RESULT)
            answers[position][v] = question == HIDDEN_PART ? of[2]->hidden : spread(of[2]);
        if (op == ODEC_TAPE_KEEP_SUM || op == ODEC_TAPE_KEEP_MAX)
            keep(space, position, of[2], op == ODEC_TAPE_KEEP_SUM);
        if (!space->slot_of[i])
            continue;
        switch (op) {
        case ODEC_TAPE_COEFFICIENT:
            FOR_POINTS(k)
                e->at[k] = space->coefficients[position][v];
            set_range(e, e->at[0], e->at[0]);
            e->hidden = splat(0);
            break;
        case ODEC_TAPE_RECALL:
            *e = space->is_kept[position] ? space->kept[position] : space->slots[0];
            break;
        case ODEC_TAPE_UNKNOWN:
        case ODEC_TAPE_TIME:
            FOR_POINTS(k)
                e->at[k] = op == ODEC_TAPE_TIME ? points->t[k][v] : points->u[k][position][v];
            set_by_points(e);
            e->hidden = splat(0);
            break;
        case ODEC_TAPE_ADD:
        case ODEC_TAPE_SUBTRACT:
            add(e, of[1], of[2], op == ODEC_TAPE_ADD ? 1 : -1);
            break;
        case ODEC_TAPE_MULTIPLY:
            multiply(e, of[1], of[2]);
            break;
        case ODEC_TAPE_SQUARE:
            square(e, of[1]);
            break;
        case ODEC_TAPE_DIVIDE:
            divide(e, of[1], of[2]);
            break;
        case ODEC_TAPE_REMOVABLE:
            divide_smoothly(e, of[1], of[2]);
            break;
        case ODEC_TAPE_HIGH_DEGREE:
            doubt_product(e, of[1]);
            break;
        case ODEC_TAPE_MAX:
            maximum(e, of[1], of[2], of[3]);
            break;
        case ODEC_TAPE_POSITIVE:
        case ODEC_TAPE_NONNEGATIVE:
            compare(e, of[1], op == ODEC_TAPE_POSITIVE);
            break;
        case ODEC_TAPE_IF:
            branch(e, of[1], of[2], of[3]);
            break;
        case ODEC_TAPE_PAST:
            recall(e, b, v, of[1]->at[0], of[2], of[3]->at[0]);
            break;
        case ODEC_TAPE_UNBOUNDED:
            *e = (enclosure){.low = splat(-INFINITY), .high = splat(INFINITY)};
            FOR_POINTS(k)
                e->at[k] = splat(NAN);
            break;
        default:
            apply(e, &tape->functions[op - ODEC_TAPE_FUNCTION], of[1], of[2]->at[0], of[3], of[4]);
        }
        if (question == ROUNDING_ERROR)
            jitter(e, op, i);
    }
    return i;
}

static void run_loops(const batch *b, tape_space *space, const step_points *points, int v,
                      tape_question question, lanes *answers) {
    const odec_tape *tape = &b->model->tape;
    if (tape->positions && !space->has_positions)
        odec_runs_expand(tape->positions, space->positions, space->unused);
    space->has_positions = true;
    memset(space->is_kept, 0, (size_t)tape->kept_count);
    for (int i = run_tape(b, space, points, v, question, answers, 1, 0); i <= tape->length;) {
        int first = i + 1;
        for (int point = 0, count = space->code[i][1]; point < count; point++)
            i = run_tape(b, space, points, v, question, answers, first, point);
    }
}

void ask_tape(const batch *b, tape_space *space, lane_set who, const step_points *points,
              tape_question question, lanes *answers) {
    memset(answers, 0, (size_t)b->n * sizeof(lanes));
    if (b->model->coefficients)
        call(b, b->model->coefficients, b->m->t, b->u, space->coefficients);
    for (int v = 0; v < ODEC_VECTORS; v++)
        if (who >> (v * ODEC_WIDTH) & ((1U << ODEC_WIDTH) - 1))
            run_loops(b, space, points, v, question, answers);
}
