/* The parts of the step loop. */
#ifndef ODEC_LOOP_LOOP_H
#define ODEC_LOOP_LOOP_H

#include "engine/batch/batch.h"

/* members.c: members come and go. */
void refill(batch *b);
void restart(batch *b, lane_set who);

/* prolong.c */
void prolong(odec_solver *solver, double end, const double *changes);

/* step.c */
void take_step(batch *b);

/* coast.c */
bool may_coast(const batch *b);
bool coast(batch *b); /* false if the next step must be taken singly */

/* rows.c */
void create_row_space(odec_solver *solver);
void schedule_rows(batch *b, lane_set who);
lane_set has_rows_within_step(const batch *b, lane_set who);
void write_rows_within_step(batch *b, lane_set who);
void write_rows_now(batch *b, lane_set who);
void report_ended(batch *b);

/* choice.c */
/* False, with the reason, if the method that was asked for cannot do what else was. */
bool method_suits(const odec_model *model, const odec_settings *settings,
                  char why[ODEC_MESSAGE_SIZE]);
void choose_methods(odec_solver *solver);
bool switches_often(const odec_solver *solver, bool counts_kinks);
/* A large model has one batch, which changes its method. */
static inline bool has_contest(const odec_solver *solver) {
    return ODEC_LANES == 1 && solver->model->product && !solver->settings.method &&
           !solver->model->noise_count && solver->settings.step == 0;
}

/* contest.c */
enum { MILD, STABILISED, BACKWARD, A_STABLE }; /* the roles of its methods */
extern const extension contest_extension;
void create_contest(batch *b);

/* solver.c: gives the batch the stepper of the method with this role. */
void take_method(batch *b, int role, stepper *made);

/* stiffness.c */
lane_set starts_stiff(batch *b, lane_set who);
lane_set wants_other_method(batch *b, lane_set accepted);
lane_set looks_stiff(batch *b);
/* check.c */

struct derivative_check *create_derivative_check(odec_solver *solver);
void check_derivatives(batch *b, lane_set who);

/* delays.c */
extern const extension delay_extension;
void create_delay_space(odec_solver *solver); /* once the batches are there */
void prepare_delays(batch *b);                /* for the step that has been aimed */
/* Returns the lanes that should attempt the same step again, now that they know its polynomial. */
lane_set settle_delays(batch *b, lane_set *refused);
/* Ends the members that read the future there, or a past that has been forgotten. */
void check_delays(batch *b, lane_set who, const vec *t, lanes *x);

/* noise.c */
extern const extension noise_extension;
/* Why a method does not suit the model's noise, or its lack of any; else null. */
const char *objection_of_noise(const odec_model *model, const odec_method *method);
void choose_for_noise(const odec_model *model, const odec_method *methods[2]);
double step_for_noise(batch *b); /* for lane 0: see suggest_step */

#endif
