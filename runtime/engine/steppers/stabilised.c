/* The stabilised explicit methods of methods/rock.h. Each step has as many stages as its size and
 * the spectral radius call for. A lane that needs fewer than its neighbours waits for the finish.
 */
#include "engine/steppers/steppers.h"
#include "methods/rock.h"

/* The power method's estimate lies below the radius, which may also grow before it is renewed. */
static const double SAFETY = 1.1;
enum { STEPS_PER_ESTIMATE = 12, MOST_ITERATIONS = 20 };

typedef struct {
    stepper base;
    odec_rock *family; /* by stages; each is made when it is first needed */
    const odec_rock *of_lane[ODEC_LANES];
    int most_stages;   /* in the attempted step */
    lanes radius, age; /* in steps */
    lane_set anew;
    lanes *stages[2], *slopes[5], *estimate;
} stabilised_stepper;

static double longest_reach(const batch *b) {
    return odec_rock_longest_reach(is_adaptive(b) ? b->settings->rtol : 1);
}

static void renew_radius(stabilised_stepper *r, batch *b, lane_set who) {
    if (!who)
        return;
    find_spectrum(b, who, who & r->anew, MOST_ITERATIONS);
    SET_WHERE(who, r->radius, SAFETY * b->solver->spectrum->radius[v]);
    fill_where(who, &r->age, 0, 1);
    r->anew &= ~who;
}

/* Returns the lanes whose step is too long for any number of stages. */
static lane_set choose_stages(stabilised_stepper *r, batch *b) {
    lane_set too_long = 0;
    r->most_stages = ODEC_ROCK_FEWEST;
    for (int lane = 0; lane < ODEC_LANES; lane++) {
        double reach = b->running >> lane & 1 ? fabs(LANE(b->h, lane)) * LANE(r->radius, lane) : 0;
        bool fits = reach <= fmin(1.5 * longest_reach(b), odec_rock_reach(ODEC_ROCK_MOST - 0.01));
        int stages = fits ? (int)odec_rock_stages_for(reach) : ODEC_ROCK_FEWEST;
        if (!r->family[stages].stages)
            odec_rock_make(stages, &r->family[stages]);
        r->of_lane[lane] = &r->family[stages];
        r->most_stages = stages > r->most_stages ? stages : r->most_stages;
        too_long |= (lane_set)!fits << lane;
        b->work->rhs += b->running >> lane & 1 ? stages : 0;
    }
    return too_long;
}

static void evaluate_share(const batch *b, share *own, const vec *fraction, lanes *u, lanes *out) {
    lanes t;
    FOR_VECTORS(v)
        t[v] = choose(fraction[v] == 1, b->t_new[v], FUSED(fraction[v], b->h[v], b->m->t[v]));
    odec_meet(&own->frame);
    b->model->rhs(&own->frame, (double *)t, (double *)u, (double *)out);
    odec_meet(&own->frame);
}

/* Returns its last stage. */
static lanes *take_recurrence(const stabilised_stepper *r, batch *b, share *own) {
    lanes *older = b->u, *newer = b->u, *slope = b->slope;
    for (int j = 0; j < r->most_stages - 4; j++) {
        lanes mu = {0}, kappa = {0}, c = {0}, *next = r->stages[j % 2];
        lane_set active = 0;
        for (int lane = 0; lane < ODEC_LANES; lane++)
            if (j < r->of_lane[lane]->stages - 4) {
                LANE(mu, lane) = r->of_lane[lane]->recurrence[j].mu * LANE(b->h, lane);
                LANE(kappa, lane) = r->of_lane[lane]->recurrence[j].kappa;
                LANE(c, lane) = r->of_lane[lane]->recurrence[j].c;
                active |= 1U << lane;
            }
        if (j)
            evaluate_share(b, own, c, newer, slope = r->slopes[0]);
        while (next_stretch(b, own))
            FOR_STRETCH(i, own->first, own->end)
        FOR_VECTORS(v) {
            vec value =
                FUSED(mu[v], slope[i][v], FUSED(kappa[v], older[i][v] - newer[i][v], newer[i][v]));
            next[i][v] = ODEC_LANES == 1 ? value : choose(mask_of(active, v), value, newer[i][v]);
        }
        older = newer;
        newer = next;
    }
    return newer;
}

/* `count` must be a constant. */
ODEC_INLINE void combine(const batch *b, share *own, lanes *out, lanes *base, lanes *weights,
                         lanes *const *given, int count) {
    lanes scaled[6] = {0}, *slopes[6] = {given[0]};
    for (int k = 0; k < count; k++) {
        slopes[k] = given[k];
        FOR_VECTORS(v)
            scaled[k][v] = weights[k][v] * b->h[v];
    }
    while (next_stretch(b, own))
        FOR_STRETCH(i, own->first, own->end)
    FOR_VECTORS(v) {
        vec sum = scaled[0][v] * slopes[0][i][v];
        UNROLLED for (int k = 1; k < count; k++) sum = FUSED(scaled[k][v], slopes[k][i][v], sum);
        out[i][v] = count < 6 ? base[i][v] + sum : sum;
    }
}

static void take_stages(batch *b, share *own, void *context) {
    const stabilised_stepper *r = context;
    lanes a[5][4], c[5], error[6];
    for (int lane = 0; lane < ODEC_LANES; lane++) {
        for (int k = 0; k < 20; k++)
            LANE(a[k / 4][k % 4], lane) = r->of_lane[lane]->a[k / 4][k % 4];
        for (int k = 0; k < 5; k++)
            LANE(c[k], lane) = k < 4 ? r->of_lane[lane]->c[k] : 1;
        for (int k = 0; k < 6; k++)
            LANE(error[k], lane) = r->of_lane[lane]->error[k];
    }
    lanes *start = take_recurrence(r, b, own), *const *k = r->slopes;
    evaluate_share(b, own, c[0], start, k[0]);
    combine(b, own, b->u_new, start, a[1], k, 1);
    evaluate_share(b, own, c[1], b->u_new, k[1]);
    combine(b, own, b->u_new, start, a[2], k, 2);
    evaluate_share(b, own, c[2], b->u_new, k[2]);
    combine(b, own, b->u_new, start, a[3], k, 3);
    evaluate_share(b, own, c[3], b->u_new, k[3]);
    combine(b, own, b->u_new, start, a[4], k, 4);
    evaluate_share(b, own, c[4], b->u_new, k[4]);
    combine(b, own, r->estimate, NULL, error, (lanes *[]){b->slope, k[0], k[1], k[2], k[3], k[4]},
            6);
}

static lane_set attempt(stepper *self, batch *b) {
    stabilised_stepper *r = (stabilised_stepper *)self;
    double period = is_adaptive(b) ? STEPS_PER_ESTIMATE : 1;
    renew_radius(r, b, b->running & (r->anew | WHERE(r->age[v] >= period)));
    lane_set too_long = choose_stages(r, b);
    share_out(b, take_stages, r);
    judge_step(b, r->estimate);
    fill_where(too_long, &b->error, NAN, 1);
    return 0;
}

/* Hermite's cubic. The estimate weighs the slope at the end, and so bounds its error too. */
static void interpolate_step(stepper *self, batch *b) {
    lanes *first = b->polynomial, *second = first + b->n, *third = second + b->n;
    FOR_UNKNOWNS(i, b->n)
        FOR_VECTORS(v) {
            vec change = b->u_new[i][v] - b->u[i][v], lead = b->h[v] * b->slope[i][v] - change;
            vec trail = b->h[v] * self->slope_new[i][v] - change;
            first[i][v] = change + lead;
            second[i][v] = -lead - (lead + trail);
            third[i][v] = lead + trail;
        }
}

static void conclude(stepper *self, batch *b, lane_set accepted, lane_set rejected) {
    stabilised_stepper *r = (stabilised_stepper *)self;
    copy_unknowns(b, accepted, b->slope, self->slope_new);
    SET_WHERE(accepted, r->age, r->age[v] + 1);
    /* A step that fails by far was probably unstable. */
    fill_where(rejected & ~WHERE((b->error[v] < 5) | (r->age[v] == 0)), &r->age, STEPS_PER_ESTIMATE,
               1);
    SET_WHERE(accepted | rejected, b->m->size,
              smaller(longest_reach(b) / r->radius[v], b->m->size[v]));
}

static void restart_lanes(stepper *self, batch *b, lane_set who) {
    stabilised_stepper *r = (stabilised_stepper *)self;
    r->anew |= who & WHERE(b->m->steps[v] == 0) & (b->solver->contest ? 0 : ALL_LANES);
    fill_where(who, &r->age, STEPS_PER_ESTIMATE, 1);
}

stepper *create_stabilised(batch *b) {
    odec_arena *arena = &b->solver->arena;
    stabilised_stepper *r = TAKE_ALIGNED(arena, stabilised_stepper, 1);
    r->family = TAKE(arena, odec_rock, ODEC_ROCK_MOST + 1);
    lanes **vectors[] = {&r->stages[0], &r->stages[1], &r->slopes[0], &r->slopes[1],
                         &r->slopes[2], &r->slopes[3], &r->slopes[4], &r->estimate};
    for (size_t i = 0; i < sizeof vectors / sizeof *vectors; i++)
        *vectors[i] = take_lanes(arena, b->n);
    r->base = (stepper){.dense_degree = 3,
                        .controller = "predictive",
                        .checks_polynomial = true,
                        .slope_new = r->slopes[4],
                        .restart = restart_lanes,
                        .attempt = attempt,
                        .interpolate = interpolate_step,
                        .conclude = conclude};
    set_orders(&r->base, 4, 4);
    need_spectrum(b->solver);
    return &r->base;
}
