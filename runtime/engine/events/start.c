/* A start that lies exactly on a surface, where no crossing would ever show it. */
#include "engine/batch/constraints.h"
#include "engine/events/sliding.h"

static lane_set touches(const batch *b, int j, lanes *arguments) {
    return can_hold(b, j) ? WHERE(arguments[j][v] == nearest_limit(b, j, v, arguments[j][v])) : 0;
}

/* F, with those of these switches that are touched as they would be a hair along the first probe,
 * or against it. */
static void evaluate_beside(batch *b, int first, int end, double side, lanes *arguments, lanes *f) {
    slide_space *s = b->solver->slides;
    lanes *switches = watched_switches(b);
    for (int j = first; j < end; j++) {
        lane_set on = touches(b, j, arguments) & WHERE(s->probes[0][j][v] != 0);
        lanes hair;
        FOR_VECTORS(v)
            hair[v] = (2 * DBL_EPSILON * vabs(arguments[j][v]) + DBL_MIN) *
                      choose(s->probes[0][j][v] > 0, splat(side), splat(-side));
        SET_WHERE(on, switches[j],
                  switch_value(b, b->model->timed_count + j, v, arguments[j][v] + hair[v]));
    }
    call(b, b->model->rhs, b->m->t, b->u, f);
    copy_lanes(switches + first, s->before + first, end - first);
}

/* From F on its two sides, as evaluate_beside has left them. */
static lane_set attracts_at_start(batch *b, lane_set who, int j) {
    slide_space *s = b->solver->slides;
    lanes *along = s->probes[1], *against = s->probes[2];
    find_argument_rates(b, who, b->m->t, b->u, s->point, along);
    find_argument_rates(b, who, b->m->t, b->u, s->slope, against);
    return ~WHERE(b->m->direction[v] * s->probes[0][j][v] * (along[j][v] - against[j][v]) >= 0);
}

/* Makes it seem that those have just changed which are touched, and may hold. A grid at
 * rest touches thousands across which F does not jump, so they are ruled out by halves. */
static lane_set mark_jumps(batch *b, lane_set who, int first, int end, lanes *arguments) {
    slide_space *s = b->solver->slides;
    lane_set jumps = 0;
    evaluate_beside(b, first, end, 1, arguments, s->point);
    evaluate_beside(b, first, end, -1, arguments, s->slope);
    for (int i = 0; i < b->n; i++)
        jumps |= who & WHERE(vabs(s->point[i][v] - s->slope[i][v]) > 0);
    int middle = first + (end - first) / 2;
    if (jumps && middle > first)
        return mark_jumps(b, jumps, first, middle, arguments) |
               mark_jumps(b, jumps, middle, end, arguments);
    if (jumps && !has_constraints(b))
        jumps &= attracts_at_start(b, jumps, first);
    SET_WHERE(jumps, s->before[first], s->before[first][v] + 1);
    return jumps;
}

/* A start that lies exactly on switches is taken as if they had just changed. If none of them holds
 * it, nothing has happened. */
lane_set start_on_surfaces(batch *b, lane_set who) {
    slide_space *s = b->solver->slides;
    lanes *arguments = own_arguments(b, b->m->t, b->x), *member = b->solver->events->member;
    lane_set touching = 0, entered = 0;
    for (int j = 0; j < watched_count(b); j++)
        touching |= who & touches(b, j, arguments);
    if (!touching)
        return 0;
    /* No step has been taken, so a first guess of one gives the sizes. */
    SET_WHERE(touching, b->h, 1e-3 * (b->m->end[v] - b->m->start[v]));
    find_slope(b, touching, b->m->t, b->u, s->slope);
    copy_where(touching, b->slope, s->slope, b->n);
    probe_surfaces(b);
    remember_switches(b);
    if (!(touching = mark_jumps(b, touching, 0, watched_count(b), arguments)))
        return 0;
    copy_lanes(member, (lanes *)b->m, b->carried_count);
    choose_anew(b, touching, &entered);
    copy_where(touching & b->running & ~entered, (lanes *)b->m, member, b->carried_count);
    note_contacts(b);
    return entered & b->running;
}
