/* A model with its names resolved and its arrays written out: d/dt g(t, x) = f(t, x). */
#ifndef MODEL_H
#define MODEL_H

#include "odec.h"
#include "resolve/lower.h"

typedef struct {
    int i, j;
} Pair;

typedef VECTOR(Pair) Pairs;

/* What becomes an odec_variable. */
typedef struct {
    const char *name, *comment;
    odec_role role;
    int rank;
    Pairs elements;
    double value;
} Variable;

typedef struct {
    Place place;
    Expr g; /* 0 in a constraint */
    Expr f;
} Equation;

typedef VECTOR(Equation) Equations;

typedef struct {
    Expr target; /* a state or a discrete variable */
    Expr value;
} Assignment;

typedef struct {
    Place place;
    odec_event_kind kind;
    Expr trigger;
    VECTOR(Assignment) block;
} Event;

typedef struct {
    const char *name, *comment;
    bool any_case;
    VECTOR(Variable) variables;
    VECTOR(Element *) states, discretes, noises;
    Exprs inputs; /* each one's value, ending with the two ends of the span */
    Exprs columns;
    Equations equations;
    VECTOR(Event) events;
    VECTOR(odec_table) tables;
    Strings files;   /* all that it was read from */
    Strings options; /* name, value (null for a bare flag), ... */
} Model;

/* Reports the model's faults, and returns only if it has none. Marks the settings that it used. */
Model resolve(const Program *program, Settings *settings);

/* The parts of resolve that have files of their own. */
void resolve_tables(Model *model);
void resolve_events(Model *model, Statements statements);
void resolve_outputs(Model *model, Statements statements);
void resolve_options(Model *model, Statements statements);
void check_noise(const Model *model);

#endif
