/* The members of a sweep: grid x cases x samples, the last varying fastest. A member's values
 * are a pure function of its number, so any thread of any rank can work them out. */
#ifndef ODEC_RUN_MEMBERS_H
#define ODEC_RUN_MEMBERS_H

#include "base/grid.h"
#include "base/random.h"

#include <stdbool.h>
#include <stdint.h>

/* The values of one --sweep: a list, or evenly spaced points that are made on demand. */
typedef struct {
    int64_t count;
    const double *list; /* or null */
    double first, last;
    bool is_log;
    odec_grid grid; /* of the values, or of the logarithms of their sizes */
} odec_axis;

/* With `is_log` the ends must have one sign. False if the points would overflow. */
bool odec_axis_make(odec_axis *axis, double first, double last, int64_t count, bool is_log);
double odec_axis_value(const odec_axis *axis, int64_t index);

/* Turns a logarithmic axis into a list, in which round points such as 0.01 or 8 are exact. */
void odec_axis_tabulate_log(odec_axis *axis, double *list);

/* Something that a sweep varies. */
typedef struct {
    const char *name;
    int64_t count; /* of its values on the grid; 0 if they are random or come from --cases */
    int is_log;
} odec_parameter;

/* A member's parameters are one for each axis, then each column of the cases, then each draw. */
typedef struct {
    int axis_count;
    const odec_axis *axes;
    int case_width;
    int64_t case_count; /* 1 without cases */
    const double *cases;
    int draw_count;
    const odec_draw *draws;
    int64_t samples;
    uint64_t seed;
} odec_members;

/* Up to here a member's number is exact in a double, as readers of the result will hold it. */
#define ODEC_MOST_MEMBERS (INT64_C(1) << 53)

/* -1 if there are more than ODEC_MOST_MEMBERS. */
int64_t odec_member_count(const odec_members *members);

static inline int odec_parameter_count(const odec_members *members) {
    return members->axis_count + members->case_width + members->draw_count;
}

/* An odometer over the members: going on to the next costs no division. */
typedef struct odec_cursor odec_cursor;

/* Null if memory runs out. Release it with free(). */
odec_cursor *odec_cursor_new(const odec_members *members);

/* Any member's parameters, valid until the next call. */
const double *odec_cursor_move(odec_cursor *cursor, int64_t member);

#endif
