/* Writing the statements of a kernel as C. */
#ifndef WRITER_H
#define WRITER_H

#include "derive/derive.h"
#include "emit/schedule.h"

typedef struct {
    Text *out;
    const System *system;
    KernelKind kind;
    const char *name;    /* of the function at hand */
    const Store *stores; /* that it makes */
    Schedule schedule;
    Place last_place;
    int indent;
    const char **local_names; /* by step, if not rolled */
    Map names_taken;
    /* For the rolled statement at hand. An operand is start + stride * i, or its table entry. */
    const int *starts, *strides, *columns;
    int next_operand;
    bool uses_pool;
    Axes nest; /* of a family's loops, from the outermost */
} Writer;

/* statements.c */
void write_origin(Writer *writer, const Step *step);
void write_statement(Writer *writer, int number);
void write_statements(Writer *writer); /* all of them, if they are not rolled */
/* The array and the place to which a store goes. */
const char *target_text(Writer *writer, const Store *store);

/* rolled.c: a function, or several. */
void write_rolled(Writer *writer);

/* nests.c */
void write_nest(Writer *writer, int store_count, bool on_vectors);
/* The loops over a space, around a body with its brace; `inner` goes innermost unless it is -1. */
Axes order_nest(Space space, int inner);
const char *loop_head(Axes nest, int depth, bool is_shared);
const char *address_text(Axes nest, Address address);

/* data.c: the name of a list of data, which is noted for emit_data. */
const char *data_name(int data);

#endif
