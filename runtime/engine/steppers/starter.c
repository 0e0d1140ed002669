/* A multistep method needs a past, which a one-step method makes. Lanes start at different times,
 * so both may have a share in one step of the batch; for its share the starter is made to look
 * like the batch's own method. */
#include "engine/steppers/steppers.h"

typedef struct {
    stepper *stepper;
    lane_set running;
    bool has_polynomial;
} loan;

static loan lend_batch(const starter *s, batch *b) {
    loan owner = {b->stepper, b->running, b->has_polynomial};
    b->stepper = s->stepper;
    b->running &= s->lanes_in_use;
    return owner;
}

static void return_batch(batch *b, loan owner) {
    b->stepper = owner.stepper;
    b->running = owner.running;
    b->has_polynomial = owner.has_polynomial;
}

void starter_create(starter *s, batch *b, const char *method) {
    const odec_method *own = b->method;
    b->method = odec_method_find(method);
    s->stepper = create_stepper(b);
    b->method = own;
    s->u_new = take_lanes(&b->solver->arena, b->n);
}

lane_set starter_attempt(starter *s, batch *b, lane_set who) {
    lane_set fresh = who & ~s->lanes_in_use;
    b->stepper->unfactored = s->lanes_in_use = who;
    if (!who)
        return 0;
    loan owner = lend_batch(s, b);
    if (fresh && s->stepper->restart)
        s->stepper->restart(s->stepper, b, fresh);
    lane_set failed = who & s->stepper->attempt(s->stepper, b);
    copy_lanes(s->u_new, b->u_new, b->n);
    copy_lanes(&s->error, &b->error, 1);
    copy_lanes(&s->iterations, &b->iterations, 1);
    return_batch(b, owner);
    return failed;
}

void starter_interpolate(starter *s, batch *b, int degree) {
    int filled = s->lanes_in_use ? s->stepper->dense_degree : 0;
    loan owner = lend_batch(s, b);
    if (filled)
        s->stepper->interpolate(s->stepper, b);
    return_batch(b, owner);
    fill_where(ALL_LANES, b->polynomial + (size_t)filled * b->n, 0, (degree - filled) * b->n);
}

void starter_conclude(starter *s, batch *b, lane_set accepted, lane_set rejected) {
    if (!s->lanes_in_use)
        return;
    loan owner = lend_batch(s, b);
    s->stepper->conclude(s->stepper, b, accepted & s->lanes_in_use, rejected & s->lanes_in_use);
    return_batch(b, owner);
}
