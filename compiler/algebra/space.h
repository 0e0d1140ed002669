/* A long loop is not written out. Its variable becomes an axis, and an expression that holds axes
 * stands for a whole family of values: one at each point of its space, which is the set of those
 * axes. Arrays are read at addresses that are sums of axes and of looked-up numbers, each times a
 * whole number. */
#ifndef SPACE_H
#define SPACE_H

#include "algebra/graph.h"

enum { MOST_AXES = 8 };

/* An axis counts from 0. A list is an axis of rows of any lengths, one row for each point of its
 * parents, and it counts on from row to row. */
typedef struct {
    int count;
    int level;  /* higher than that of any axis of a loop around it */
    int starts; /* of a list: the data that say where each row starts, and the last ends; else 0 */
    Space parents;
} Axis;

/* Equal axes are one, so that loops of the same size share their expressions. */
int range_axis(int level, int count);
int list_axis(int level, Space parents, int starts);
bool has_axes(void); /* whether any has been made */
Axis axis_numbered(int axis);
Expr axis_value(int axis);

typedef struct {
    int count, at[MOST_AXES]; /* by level; a list's parents are among them */
    double size;              /* in points */
} Axes;

Axes axes_of(Space space);
Space joined(Space a, Space b);
Space without(Space space, int axis);
bool holds_axis(Space space, int axis);

static inline int size_of(Space space) {
    return space ? (int)axes_of(space).size : 1;
}

/* Whether it is a list whose rows are too short for vectors, on average. */
static inline bool has_short_rows(int axis) {
    Axis list = axis_numbered(axis);
    return list.starts && list.count < 24.0 * size_of(list.parents);
}

/* Over which a node's arguments range: its own, and the axis that it reduces. */
Space space_within(Expr e);

/* The sum, least or greatest value along an axis. */
Expr reduce_along(Op op, int axis, Expr term);

/* ---- Addresses */

/* The one way to write a sum of axes and whole data, each times a whole number; else 0. */
Expr in_affine_form(Expr e);

/* `e` must have that form. */
Address address_of(Expr e);
Expr value_at(Address address);
Address moved(Address address, int factor, int offset);
int first_address(Address address);

static inline Space space_at(Address address) {
    return address < 0 ? space_of(-address) : 0;
}

/* Numbers the points of a space from 0. */
Address point_number(Space space);

/* With values[k] in the place of the space's k-th axis. No reduction in `e` may hold an axis. */
Expr substitute(Expr e, Space space, const Expr *values);

static inline Address substitute_at(Address address, Space space, const Expr *values) {
    return address < 0 ? address_of(substitute(-address, space, values)) : address;
}

/* The contents of an array, as families with their addresses. All zeros is an empty one. */
typedef struct {
    Exprs values;
    Ints at;
    int length;
} Listing;

/* As work_at, for a pass that knows no places: at the first loop of this shape. */
void work_on(Space space);

/* Makes room at the end for `per_point` places at each point, and returns the first of each. */
Address reserve(int *length, Space space, int per_point);

static inline void put_at(Listing *listing, Address at, Expr value) {
    PUSH(listing->values, value);
    PUSH(listing->at, at);
}

static inline Address put_last(Listing *listing, Expr value, Space space) {
    Address at = reserve(&listing->length, space, 1);
    put_at(listing, at, value);
    return at;
}

#endif
