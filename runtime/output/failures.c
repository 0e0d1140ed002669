/* A failure is told in up to four lines: when and why, the statement at fault, a member's varied
 * values, and what to try. */
#include "output/failures.h"

#include "base/number.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

enum { MOST_PARAMETERS_SHOWN = 12 };

void odec_report_error(const char *why) {
    fprintf(stderr, "error: %s\n", why);
}

static const char *input_name(const odec_problem *problem, int input) {
    int start = odec_start_input(problem->model);
    if (input >= start)
        return input == start ? "the start of the span" : "the end of the span";
    return odec_item_name(&problem->catalog, ODEC_INPUTS, input, problem->arena);
}

static const char *const causes[] = {
    [ODEC_BLOWUP] = "the solution blows up",
    [ODEC_NOT_FINITE] = "an equation gives NaN or infinity, however short the step",
    [ODEC_STEP_TOO_SMALL] = "the step size became too small to meet the tolerance",
    [ODEC_TOO_MANY_STEPS] = "too many steps",
    [ODEC_NO_CONVERGENCE] = "Newton's method does not converge",
    [ODEC_SINGULAR] = "dg/dx, or the Jacobian of the constraints, is singular",
    [ODEC_INCONSISTENT] = "no consistent values were found that satisfy the constraints",
    [ODEC_NEGATIVE] = "the equations drive a --nonnegative state below zero",
    [ODEC_EVENTS_PILE_UP] = "events pile up without end",
    [ODEC_BAD_DERIVATIVE] = "a generated derivative disagrees with differences",
    [ODEC_OUT_OF_MEMORY] = "out of memory",
    [ODEC_CANNOT_SLIDE] = "the solution slides along a switch, in a way that cannot be followed",
    [ODEC_FUTURE] = "a delay reads a time that is still in the future",
    [ODEC_FORGOTTEN] = "a delay has grown so fast that the past which it reads is no longer kept",
};

static void print_cause(FILE *to, const odec_problem *problem, const odec_outcome *outcome) {
    const odec_catalog *catalog = &problem->catalog;
    if (outcome->input >= 0)
        fprintf(to, "%s is NaN or infinite", input_name(problem, outcome->input));
    else
        fputs(causes[outcome->status], to);
    if (outcome->state >= 0 && outcome->input < 0) {
        fprintf(to, "; the state at fault is %s",
                odec_item_name(catalog, ODEC_STATES, outcome->state, problem->arena));
        if (!isnan(outcome->value))
            fprintf(to, " = %.6g", outcome->value);
    }
}

static const char *advice_on_nan(const odec_problem *problem, const odec_failure *failure) {
    if (failure->outcome.input >= 0)
        return "check the values that it is computed from, or give it one on the command line";
    if (strncmp(failure->text, "every ", 6) == 0)
        return "make sure that the period is above zero, and that the block's values are defined";
    if (strstr(failure->text, "exp(") && strchr(failure->text, '/'))
        return "look for 0/0: write x/(exp(x) - 1) as 1/exprel(x), which is smooth through 0; or "
               "for an overflow in exp";
    if (problem->settings.step > 0)
        return "use a shorter --step, or none; or look for a division by zero, or a root, power or "
               "logarithm of a negative number";
    return "look for a division by zero, or a root, power or logarithm of a negative number; "
           "--nonnegative keeps states from going below zero";
}

static const char *advice_on_blowup(const odec_problem *problem) {
    if (problem->settings.step > 0)
        return "use a shorter --step, or none; if that changes nothing, check the equation's signs";
    return "check the equation's signs and parameters, tighten --rtol, or end before this time "
           "with --to or `stop when`";
}

static const char *advice(const odec_problem *problem, const odec_failure *failure) {
    bool fixed_steps = problem->settings.step > 0;
    odec_status status = failure->outcome.status;
    if (problem->model->noise_count && failure->outcome.input < 0 &&
        (status == ODEC_BLOWUP || status == ODEC_NOT_FINITE))
        return "use a shorter --step, or --method implicit-euler-maruyama for a stiff drift; if "
               "noise takes a state below zero, write sqrt(max(x, 0))";
    if (failure->outcome.looks_stiff && problem->settings.method)
        return "the model looks stiff: use an implicit method such as --method radau5, or "
               "--method auto";
    switch (failure->outcome.status) {
    case ODEC_BLOWUP:
        return advice_on_blowup(problem);
    case ODEC_NOT_FINITE:
        return advice_on_nan(problem, failure);
    case ODEC_STEP_TOO_SMALL:
        return "look for a singularity at this time, or loosen --rtol and --atol";
    case ODEC_TOO_MANY_STEPS:
        if (!fixed_steps && problem->model->unknown_count > ODEC_MOST_UNKNOWNS_ON_LANES)
            return "--method rodas5p if fast waves die away, which stalls bdf; or raise "
                   "--max-steps, loosen --rtol, or shorten the span";
        return fixed_steps ? "raise --max-steps, or use a longer --step"
                           : "raise --max-steps, loosen --rtol, or shorten the span";
    case ODEC_NO_CONVERGENCE:
        return fixed_steps ? "use a shorter --step, or none"
                           : "check that the equation has a solution here, or use another --method";
    case ODEC_SINGULAR:
        return "look for a factor that reaches zero, as the volume of an empty tank does, and end "
               "before it with `stop when`";
    case ODEC_INCONSISTENT:
        if (problem->model->manifold)
            return "give values that meet it, or declare the states that may move with `guess`, "
                   "and start them near a solution";
        return "check that the constraints have a solution, and --set first guesses nearer to it";
    case ODEC_NEGATIVE:
        return "make its rate vanish as it reaches zero, or leave it out of --nonnegative";
    case ODEC_EVENTS_PILE_UP:
        return "give the switch some hysteresis, or end before this time with `stop when`";
    case ODEC_CANNOT_SLIDE:
        if (problem->model->recalls_jumps)
            return "the past of a definition does not show a slide: where one that jumps is read "
                   "at "
                   "an earlier time, make it a state, as in `guess u = 0` and `0 = u - sign(x)`";
        return "the effects of more than three switches, or of three that depend on each other, "
               "must add up, and an implicit method "
               "slides with at most 2000 unknowns: name an explicit one or rock4, or smooth the "
               "jump, as in tanh(x/1e-6)";
    case ODEC_FUTURE:
        return "keep the time in the brackets at or before t, and run the span forwards";
    case ODEC_FORGOTTEN:
        return "say how far back it may reach, with --longest-delay";
    case ODEC_BAD_DERIVATIVE:
        return "unless the equation has a kink here, this is a fault of odec: please report it";
    default:
        return "use fewer --threads, or --lanes 1";
    }
}

static void explain_doubt(const odec_problem *problem, odec_doubt doubt,
                          char why[ODEC_MESSAGE_SIZE]) {
    const char *name = odec_item_name(&problem->catalog, ODEC_STATES, doubt.state, problem->arena);
    bool is_given = problem->settings.atol[doubt.state] != ODEC_AUTOMATIC;
    if (doubt.atol < 1e-280)
        odec_explain_more(why,
                          "%s fell below the least number that a double holds, and by t = %.6g "
                          "it would have grown again; write the equation for its logarithm",
                          name, doubt.t);
    else if (is_given)
        odec_explain_more(
            why,
            "%s was below its --atol of %g, where it has no correct digits, and by t = %.6g "
            "it had grown from there; leave --atol out, or give --atol \"%s=0\"",
            name, doubt.atol, doubt.t, name);
    else
        odec_explain_more(why,
                          "%s fell below %.2g, where it has no correct digits, and by t = %.6g "
                          "it had grown from there; give a smaller tolerance, such as --atol %.0e",
                          name, doubt.atol, doubt.t, 1e-20 * doubt.atol);
}

bool odec_explain_doubts(const odec_problem *problem, const odec_tally *tally,
                         char why[ODEC_MESSAGE_SIZE]) {
    if (!tally->doubt_count)
        return false;
    if (problem->is_sweep)
        odec_explain(why,
                     "%" PRId64 " of %" PRId64 " members may be wrong; in member %" PRId64 ", ",
                     tally->doubt_count, problem->member_count, tally->first_doubted);
    else
        odec_explain(why, "the result may be wrong: ");
    explain_doubt(problem, tally->doubt, why);
    return true;
}

bool odec_explain_mendings(const odec_problem *problem, const odec_tally *tally,
                           char why[ODEC_MESSAGE_SIZE]) {
    const odec_mending *mending = &tally->mending;
    if (!tally->mended_count)
        return false;
    odec_explain(why, "the start contradicts a constraint");
    if (problem->is_sweep)
        odec_explain_more(why, " in %" PRId64 " of %" PRId64 " members; in member %" PRId64,
                          tally->mended_count, problem->member_count, tally->first_mended);
    odec_explain_more(why, ", and keeping what stands in d/dt( ) has moved");
    for (int k = 0; k < mending->count && k < ODEC_MENDED_NAMED; k++)
        odec_explain_more(
            why, "%s %s from %.6g to %.6g", k ? "," : "",
            odec_item_name(&problem->catalog, ODEC_STATES, mending->states[k], problem->arena),
            mending->given[k], mending->taken[k]);
    if (mending->count > ODEC_MENDED_NAMED)
        odec_explain_more(why, " and %d more", mending->count - ODEC_MENDED_NAMED);
    odec_explain_more(why, "; declare those that may move with `guess`, and the others stay");
    return true;
}

static void print_parameters(FILE *to, const odec_problem *problem, int64_t member) {
    odec_cursor *cursor = odec_cursor_new(&problem->members);
    odec_arena_adopt(problem->arena, cursor);
    const double *values = odec_cursor_move(cursor, member);
    for (int i = 0; i < problem->parameter_count && i < MOST_PARAMETERS_SHOWN; i++) {
        char value[ODEC_NUMBER_SIZE];
        odec_format_double(values[i], value);
        fprintf(to, "%s%s=%s", i ? ", " : "", problem->parameters[i].name, value);
    }
    if (problem->parameter_count > MOST_PARAMETERS_SHOWN)
        fputs(", ...", to);
}

static void print_failure(FILE *to, const odec_problem *problem, const odec_failure *failure) {
    fputs("error: ", to);
    if (problem->is_sweep) {
        fprintf(to, "member %" PRId64 "%s", failure->member, problem->parameter_count ? " (" : "");
        print_parameters(to, problem, failure->member);
        fputs(problem->parameter_count ? ") failed " : " failed ", to);
    }
    if (isfinite(failure->outcome.t))
        fprintf(to, "at t = %.10g: ", failure->outcome.t);
    else
        fputs("at the start: ", to);
    print_cause(to, problem, &failure->outcome);
    if (failure->place[0] || failure->text[0])
        fprintf(to, "\n  %s: %s", failure->place, failure->text);
    char cause[ODEC_MESSAGE_SIZE] = "";
    if (failure->outcome.doubt.state >= 0)
        explain_doubt(problem, failure->outcome.doubt, cause);
    fprintf(to, "\n  %s: %s\n", *cause ? "the likely cause" : "try",
            *cause ? cause : advice(problem, failure));
}

void odec_write_failures(FILE *to, const odec_problem *problem, const odec_tally *tally,
                         bool is_summary) {
    int kept = odec_tally_failures_kept(tally);
    for (int i = 0; i < kept; i++)
        print_failure(to, problem, &tally->failures[i]);
    if (!problem->is_sweep || kept == 0)
        return;
    fprintf(to, "error: %" PRId64 " of %" PRId64 " members failed", tally->failure_count,
            problem->member_count);
    if (tally->failure_count > kept)
        fprintf(to, ", of which the first %d are shown", kept);
    fputs(is_summary ? "; the final statistics leave them out\n"
                     : "; the status column marks them\n",
          to);
}
