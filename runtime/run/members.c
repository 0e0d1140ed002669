/* From a member's number to its parameters. The number is read as digits of mixed radix: one for
 * each axis, one for the case and one for the sample. */
#include "run/members.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Point k is (first * gaps + k * (last - first)) / gaps. With short decimals as ends, scaled to
 * integers, only the division rounds. */
static odec_grid grid_between(double first, double last, double gaps) {
    odec_grid ends = odec_grid_make(first, last);
    return (odec_grid){ends.start * gaps, ends.step - ends.start, ends.scale * gaps};
}

bool odec_axis_make(odec_axis *axis, double first, double last, int64_t count, bool is_log) {
    double gaps = count > 1 ? (double)(count - 1) : 1;
    *axis = (odec_axis){.count = count, .first = first, .last = last, .is_log = is_log};
    axis->grid = is_log ? grid_between(log(fabs(first)), log(fabs(last)), gaps)
                        : grid_between(first, last, gaps);
    return isfinite(odec_grid_point(axis->grid, gaps));
}

/* Extended precision brings a point within rounding of its decimal, and the grid snaps to that. */
void odec_axis_tabulate_log(odec_axis *axis, double *list) {
    long double first = logl(fabsl(axis->first)), last = logl(fabsl(axis->last));
    for (int64_t index = 1; index < axis->count - 1; index++) {
        long double share = (long double)index / (long double)(axis->count - 1);
        odec_grid decimal = odec_grid_make(0, (double)expl(first + share * (last - first)));
        list[index] = copysign(odec_grid_point(decimal, 1), axis->first);
    }
    list[0] = axis->first;
    list[axis->count - 1] = axis->last;
    axis->list = list;
}

double odec_axis_value(const odec_axis *axis, int64_t index) {
    if (axis->list)
        return axis->list[index];
    if (index == 0)
        return axis->first;
    if (index == axis->count - 1)
        return axis->last;
    double point = odec_grid_point(axis->grid, (double)index);
    return axis->is_log ? copysign(exp(point), axis->first) : point;
}

static int64_t radix(const odec_members *members, int place) {
    if (place < members->axis_count)
        return members->axes[place].count;
    return place == members->axis_count ? members->case_count : members->samples;
}

int64_t odec_member_count(const odec_members *members) {
    int64_t count = 1;
    for (int place = 0; place < members->axis_count + 2; place++)
        if (__builtin_mul_overflow(count, radix(members, place), &count) ||
            count > ODEC_MOST_MEMBERS)
            return -1;
    return count;
}

struct odec_cursor {
    const odec_members *members;
    int64_t member;
    int64_t *digits;
    double parameters[];
};

static void set_digit(odec_cursor *cursor, int place, int64_t digit) {
    const odec_members *members = cursor->members;
    cursor->digits[place] = digit;
    if (place < members->axis_count)
        cursor->parameters[place] = odec_axis_value(&members->axes[place], digit);
    else if (place == members->axis_count && members->case_width)
        memcpy(cursor->parameters + place, members->cases + digit * members->case_width,
               members->case_width * sizeof(double));
}

static void seek(odec_cursor *cursor, int64_t member) {
    for (int place = cursor->members->axis_count + 1; place >= 0; place--) {
        int64_t base = radix(cursor->members, place);
        set_digit(cursor, place, member % base);
        member /= base;
    }
}

static void advance(odec_cursor *cursor) {
    for (int place = cursor->members->axis_count + 1; place >= 0; place--) {
        int64_t base = radix(cursor->members, place);
        if (cursor->digits[place] + 1 < base) {
            set_digit(cursor, place, cursor->digits[place] + 1);
            return;
        }
        if (base > 1)
            set_digit(cursor, place, 0);
    }
}

odec_cursor *odec_cursor_new(const odec_members *members) {
    size_t parameters = odec_parameter_count(members), digits = members->axis_count + 2;
    odec_cursor *cursor =
        calloc(1, sizeof *cursor + parameters * sizeof(double) + digits * sizeof(int64_t));
    if (!cursor)
        return NULL;
    cursor->members = members;
    cursor->digits = (void *)(cursor->parameters + parameters);
    seek(cursor, 0);
    return cursor;
}

const double *odec_cursor_move(odec_cursor *cursor, int64_t member) {
    const odec_members *members = cursor->members;
    if (member == cursor->member + 1)
        advance(cursor);
    else if (member != cursor->member)
        seek(cursor, member);
    cursor->member = member;
    double *drawn = cursor->parameters + members->axis_count + members->case_width;
    for (int i = 0; i < members->draw_count; i++)
        drawn[i] = odec_draw_value(&members->draws[i], members->seed, member);
    return cursor->parameters;
}
