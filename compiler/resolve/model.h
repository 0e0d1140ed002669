/* A model with its names resolved: d/dt g(t, x) = f(t, x), where each equation may be a family. */
#ifndef MODEL_H
#define MODEL_H

#include "odec.h"
#include "resolve/lower.h"

/* What becomes an odec_variable. */
typedef struct {
    const char *name, *comment;
    odec_role role;
    int rank;
    VECTOR(odec_box) elements;
    double value;
    bool is_free_text;
} Variable;

/* A state, or a family of them that the passes can treat as one: see cells.c. */
typedef struct {
    Expr leaf;
    Element *element;  /* the first */
    bool is_inner;     /* the compiler has added it, so it has neither a start nor a column */
    bool is_algebraic; /* as the model is written, it stands in no g */
} Cell;

/* An equation determines one cell, and has the space of that cell's leaf. */
typedef struct {
    Place place;
    Expr g; /* 0 in a constraint */
    Space space;
    int first_part, part_count;
} Equation;

/* The right side of an equation, or of some of its points. A constraint has just one. */
typedef struct {
    Place place;
    Expr f;
    int equation;
    Expr offsets[MOST_INDICES]; /* the values of the equation's axes, in terms of its own */
} Part;

typedef VECTOR(Equation) Equations;
typedef VECTOR(Part) Parts;

/* A constraint that has been replaced by its derivative, and must still hold. */
typedef struct {
    Place place;
    Expr h;
    int equation;
} Invariant;

typedef struct {
    Expr target; /* a state or a discrete variable */
    Expr value;
} Assignment;

typedef struct {
    Place place;
    odec_event_kind kind;
    Space space;
    Expr trigger;
    VECTOR(Assignment) block;
} Event;

typedef struct {
    const Program *program;
    const char *name, *comment;
    bool any_case;
    bool has_families, has_coupled_families;
    VECTOR(Variable) variables;
    VECTOR(Cell) states;
    Symbols state_symbols;
    int state_count, inner_count, discrete_count, noise_count; /* the inner states come last */
    Listing inputs; /* each one's value, ending with the two ends of the span */
    Expr span[2];
    Listing columns;
    Equations equations;
    Parts parts;
    VECTOR(Invariant) invariants;
    VECTOR(Event) events;
    VECTOR(odec_table) tables;
    Strings files;   /* all that it was read from */
    Strings options; /* name, value (null for a bare flag), ... */
} Model;

/* Reports the model's faults, and returns only if it has none. Marks the settings that it used. */
Model resolve(const Program *program, Settings *settings);

/* Resolves it again, with every loop written out. */
void write_out_model(Model *model);

static inline Expr *right_side(const Model *model, int equation) {
    return &model->parts.at[model->equations.at[equation].first_part].f;
}

/* An equation determines through its g, or through its right side if it is a constraint. */
static inline Expr determining_side(const Model *model, int equation) {
    Expr g = model->equations.at[equation].g;
    return g ? g : *right_side(model, equation);
}

/* An address over the space of the part's equation, at the part's points. */
static inline Address within_part(const Model *model, const Part *part, Address address) {
    return substitute_at(address, model->equations.at[part->equation].space, part->offsets);
}

/* rates.c */
void add_equation(Model *model, Place place, Expr g, Space space);
void add_part(Model *model, Part part); /* to the latest equation */
/* Reports an error unless what determines a state holds one. */
void check_holds_state(const Statement *statement, Expr side);
void resolve_equations(Model *model, Statements statements);

/* derivatives.c: where x' is a leaf, replaces it if an equation gives it outright. What is left of
 * such leaves in the equations stands in constraints. */
void resolve_rates(Model *model);
/* With all such leaves at zero. */
Expr at_rest(Expr e);
/* Adds a state to a model that is written out, and returns its leaf. */
Expr add_inner_state(Model *model, const char *name, const Syntax *target);
/* Applies the fold to the columns and the events. */
void rewrite_readers(Model *model, Fold *rewriter);
/* Warns if an expression jumps, whose derivative is taken. */
void doubt_derivative(Expr e, Place place);
bool is_jump(Op op);

/* cells.c: the same where there are whole arrays. */
void resolve_cells(Model *model, Statements statements);
/* The cell that holds a leaf, and if `offsets` is not null the values of that cell's axes. */
int find_cell(const Model *model, Expr leaf, Expr *offsets);

/* The other parts of resolve that have files of their own. */
void describe_elements(Variable *variable, const Symbol *symbol);
void describe_element(Variable *variable, const int *index);
void resolve_tables(Model *model);
void resolve_events(Model *model, Statements statements);
void resolve_outputs(Model *model, Statements statements);
void resolve_options(Model *model, Statements statements);
void check_noise(const Model *model);
void check_model(const Model *model); /* checks.c */

#endif
