/* `auto` for a large model. Which of its methods is fastest depends on the spectrum, on the fill of
 * the factors and on how smooth the solution is, and they may differ by a hundred times.
 *
 * So work is counted as the run goes, and every few steps its rate per unit of time is compared
 * with a prediction for each rival. A rival that takes over is on probation: if it turns out dearer
 * than the method it replaced, that one returns, and the rival must wait until its trial has become
 * a small part of all the work. By the same rule a rival gets a trial although it was predicted to
 * lose, which is how a method that has stalled is found out. */
#include "engine/loop/loop.h"
#include "engine/steppers/steppers.h"
#include "methods/rock.h"

enum { WINDOW = 8, NO_ROLE = -1 };
static const double WORTH_CHANGING = 0.75; /* of the present rate */
static const double PATIENCE = 8;          /* work between two trials, over that of one */

static const double PATTERN_COST = 2000; /* for each entry of the Jacobian */
static const double CALL_COST = 1000;    /* of a stage, whatever its size */

/* By role: the work of a step for each unknown, apart from F and linear systems; that of a stage;
 * about how long its steps are at one tolerance; and how many steps a fair trial takes. */
static const struct {
    double step, stage, reach, trial;
} traits[ODEC_MOST_METHODS] = {
    [MILD] = {20, 5, 2.5, 3 * WINDOW},
    [STABILISED] = {25, 2.5, 1, 3 * WINDOW},
    [BACKWARD] = {70, 10, 1, 6 * WINDOW},
    [A_STABLE] = {50, 10, 2, 3 * WINDOW},
};

typedef struct {
    double work, time, steps;
} tally;

typedef struct contest {
    stepper *steppers[ODEC_MOST_METHODS];
    bool lacks_memory[ODEC_MOST_METHODS];
    struct standing {
        double work;                    /* of this member so far */
        double rhs;                     /* as last counted */
        double due[ODEC_MOST_METHODS];  /* the work at which each may have a trial */
        double wait[ODEC_MOST_METHODS]; /* the last such wait */
        tally window;                   /* at its start */
        double last_step;               /* the mean of the window before */
        double took_over;               /* the work at which the present method did */
        int incumbent;                  /* that it is on probation against */
        double incumbent_rate;
    } now;
} contest;

static bool try_to_take(batch *b, int role) {
    if (setjmp(b->solver->escape))
        return false;
    take_method(b, role, NULL);
    return true;
}

/* Null if it has no such method. A stepper is made when it is first needed. */
static stepper *stepper_of(batch *b, int role) {
    contest *c = b->solver->contest;
    if (c->steppers[role] || c->lacks_memory[role] || !b->solver->methods[role])
        return c->steppers[role];
    int present = b->role;
    c->lacks_memory[role] = !try_to_take(b, role);
    c->steppers[role] = c->lacks_memory[role] ? NULL : b->stepper;
    take_method(b, present, c->steppers[present]);
    return c->steppers[role];
}

void create_contest(batch *b) {
    odec_solver *solver = b->solver;
    contest *c = solver->contest = TAKE(&solver->arena, contest, 1);
    int first = solver->methods[MILD] ? MILD : BACKWARD;
    take_method(b, first, NULL);
    c->steppers[first] = b->stepper;
    int degree = b->stepper->dense_degree > 5 ? b->stepper->dense_degree : 5;
    b->polynomial = take_lanes(&solver->arena, degree * b->n);
    need_spectrum(solver);
    add_extension(solver, &contest_extension);
}

/* ---- Predictions */

static double cost_of_stage(const batch *b, int role) {
    return CALL_COST + cost_of_rhs(b->model) + traits[role].stage * b->n;
}

/* A Jacobian and its factors are made only for a rival that could win if they were cheap. */
static double cost_of_implicit_step(batch *b, int role, double bound) {
    bool is_bdf = b->solver->methods[role]->family == ODEC_BDF;
    double solves = is_bdf ? 1.5 : 9, factors = is_bdf ? 1.0 / 8 : 1;
    double own = traits[role].step * b->n + solves * cost_of_stage(b, role);
    double least = own + solves * 12.0 * odec_runs_length(b->model->jacobian.entries);
    stepper *s = least < bound ? stepper_of(b, role) : NULL;
    if (!s)
        return INFINITY;
    odec_costs costs = linear_costs(s->system);
    return own + solves * costs.solve + factors * (costs.factor + 6 * cost_of_rhs(b->model));
}

/* The work per unit of time, where `rock4` could take steps of this size. Any rate above `bound`
 * may be given as infinite. */
static double predict(batch *b, int role, double size, double bound) {
    const spectrum *s = b->solver->spectrum;
    double radius = 1.1 * LANE(s->radius, 0), step = traits[role].reach * size;
    if (!b->solver->methods[role] ||
        (role == STABILISED && LANE(s->cosine, 0) * LANE(b->m->direction, 0) > -0.7))
        return INFINITY;
    if (role == MILD) {
        const stepper *mild = b->solver->contest->steppers[MILD];
        double stages = LANE(mild->order, 0) > 5 ? 12 : 6;
        return (traits[role].step * b->n + stages * cost_of_stage(b, role)) /
               fmin(step, mild->stability_limit / radius);
    }
    if (role == STABILISED) {
        step = fmin(step, odec_rock_longest_reach(b->settings->rtol) / radius);
        return (traits[role].step * b->n +
                odec_rock_stages_for(step * radius) * cost_of_stage(b, role)) /
               step;
    }
    if (b->solver->methods[role]->family != ODEC_BDF)
        step = traits[A_STABLE].reach * size;
    else if (switches_often(b->solver, false))
        step /= 3;
    return cost_of_implicit_step(b, role, bound * step) / step;
}

/* ---- Changes */

static void open_window(batch *b) {
    struct standing *now = &b->solver->contest->now;
    now->window = (tally){now->work, LANE(b->m->t, 0), LANE(b->m->steps, 0)};
}

static void hand_over(batch *b, int role) {
    struct standing *now = &b->solver->contest->now;
    if (role == b->role || !stepper_of(b, role))
        return;
    take_method(b, role, stepper_of(b, role));
    if (role == MILD)
        LANE(b->m->size, 0) = fmin(LANE(b->m->size, 0), b->stepper->stability_limit /
                                                            LANE(b->solver->spectrum->radius, 0));
    /* A multistep method restarts with a tiny step, but here the solution is smooth. */
    double size = LANE(b->m->size, 0);
    restart(b, b->running);
    LANE(b->m->size, 0) =
        LANE(b->m->steps, 0) ? fmax(LANE(b->m->size, 0), 0.02 * size) : LANE(b->m->size, 0);
    now->took_over = now->work;
    now->last_step = 0;
}

static void make_wait(struct standing *now, int role, double wait) {
    now->wait[role] = fmax(wait, 2 * now->wait[role]);
    now->due[role] = now->work + now->wait[role];
}

/* The step that `rock4` could take, from that of the present method. One that is held back by its
 * stability says only that it is longer. */
static double smooth_step(const batch *b, double step, double to_go) {
    double reach = step * LANE(b->solver->spectrum->radius, 0);
    bool is_held = b->role == MILD ? reach > 0.5 * b->stepper->stability_limit
                                   : b->role == STABILISED &&
                                         reach > 0.7 * odec_rock_longest_reach(b->settings->rtol);
    return is_held ? fmax(4 * step, fmin(to_go / 100, 30 * step)) : step / traits[b->role].reach;
}

static int find_challenger(batch *b, double rate, double step) {
    const struct standing *now = &b->solver->contest->now;
    double to_go = fabs(LANE(b->m->end, 0) - LANE(b->m->t, 0)), size = smooth_step(b, step, to_go);
    double best_rate = WORTH_CHANGING * rate, spent = now->work - now->took_over;
    int best = NO_ROLE, long_shot = NO_ROLE;
    for (int role = 0; role < ODEC_MOST_METHODS; role++) {
        if (role == b->role || now->work < now->due[role])
            continue;
        double steps_of_trial = traits[role].trial * traits[role].reach * size;
        double setting_up = role < BACKWARD || b->solver->pattern
                                ? 0
                                : PATTERN_COST * odec_runs_length(b->model->jacobian.entries);
        double affordable = (fmin(spent, rate * to_go) / PATIENCE - setting_up) / steps_of_trial;
        double predicted = predict(b, role, size, fmax(best_rate, affordable));
        if (predicted < best_rate &&
            (rate - predicted) * to_go > 0.5 * predicted * steps_of_trial) {
            best = role;
            best_rate = predicted;
        } else if (predicted < affordable && role > b->role &&
                   step * LANE(b->solver->spectrum->radius, 0) > 0.5) {
            long_shot = long_shot == NO_ROLE ? role : long_shot;
        }
    }
    return best != NO_ROLE ? best : long_shot;
}

static void review(batch *b, double rate, double step) {
    struct standing *now = &b->solver->contest->now;
    double trial = now->work - now->took_over;
    /* Longer steps favour the implicit methods, so one is not left while its steps grow at all. */
    double growth = b->role >= BACKWARD && now->incumbent == NO_ROLE ? 1.1 : 1.4;
    bool is_gathering_pace = step > growth * now->last_step;
    now->last_step = step;
    if (is_gathering_pace)
        return;
    int incumbent = now->incumbent;
    now->incumbent = NO_ROLE;
    if (incumbent != NO_ROLE && rate > now->incumbent_rate) {
        make_wait(now, b->role, PATIENCE * trial);
        hand_over(b, incumbent);
        return;
    }
    if (incumbent != NO_ROLE)
        make_wait(now, incumbent, trial);
    if (b->role != STABILISED)
        find_spectrum(b, b->running, 0, 2);
    int challenger = find_challenger(b, rate, step);
    if (challenger == NO_ROLE)
        return;
    now->incumbent = b->role;
    now->incumbent_rate = rate;
    hand_over(b, challenger);
}

/* ---- Counting */

static void count_work(batch *b) {
    struct standing *now = &b->solver->contest->now;
    double linear_work = 0, evaluations = (double)(b->work->rhs + 6 * b->work->jacobians);
    for (linear *system = b->solver->linear_systems; system; system = system->next) {
        linear_work += system->work;
        system->work = 0;
    }
    now->work += traits[b->role].step * b->n + linear_work +
                 fmax(evaluations - now->rhs, 0) * cost_of_stage(b, b->role);
    now->rhs = evaluations;
}

/* A window is longer where its review would otherwise be much of its work. */
static void before_step(batch *b, lane_set who) {
    struct standing *now = &b->solver->contest->now;
    count_work(b);
    double steps = LANE(b->m->steps, 0) - now->window.steps, work = now->work - now->window.work;
    double time = fabs(LANE(b->m->t, 0) - now->window.time);
    if (!who || b->just_rejected || steps < WINDOW || time == 0 ||
        (now->incumbent == NO_ROLE && work < 0.1 * (now->work - now->took_over)))
        return;
    review(b, work / time, time / steps);
    count_work(b);
    open_window(b);
}

static void member_arrives(batch *b, lane_set who) {
    int first = b->solver->methods[MILD] ? MILD : BACKWARD;
    (void)who;
    take_method(b, first, b->solver->contest->steppers[first]);
}

static void member_started(batch *b, lane_set who) {
    contest *c = b->solver->contest;
    int first = b->solver->methods[MILD] ? MILD : BACKWARD;
    if (!who)
        return;
    count_work(b);
    c->now = (struct standing){.rhs = c->now.rhs, .incumbent = NO_ROLE};
    find_spectrum(b, who, who, 3);
    /* About so many steps resolve a solution with a few features. */
    double size = fabs(LANE(b->m->end, 0) - LANE(b->m->t, 0)) / (15 * pow(b->settings->rtol, -0.2));
    double best_rate = predict(b, first, size, INFINITY);
    int best = first;
    for (int role = first + 1; role < ODEC_MOST_METHODS; role++) {
        double rate = predict(b, role, size, 0.6 * best_rate);
        best = rate < 0.6 * best_rate ? role : best;
        best_rate = best == role ? rate : best_rate;
    }
    hand_over(b, best);
    open_window(b);
}

const extension contest_extension = {
    .before_step = before_step, .member_arrives = member_arrives, .member_started = member_started};
