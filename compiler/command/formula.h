/* Expressions as a model would write them, or as LaTeX. */
#ifndef FORMULA_H
#define FORMULA_H

#include "resolve/model.h"

typedef struct {
    const Model *model;
    bool latex;
    /* The definitions that the formulas so far have used, each after those that it uses itself.
     * Long expressions without a name get one, or a formula could grow exponentially. */
    Strings definitions;
    Map names;
    Strings spellings;
    Fold sizes;
    int unnamed_count;
} Typesetter;

const char *formula(Typesetter *typesetter, Expr e);
const char *formula_name(const Typesetter *typesetter, const Element *element);

/* show.c, for `odec show`: the equations and their derivatives, for a person to read. */
Text show(Model *model, bool latex);
/* Once the model has been analysed: adds what had to be differentiated. */
Text show_reduction(Text shown, const Model *model, bool latex);

#endif
