/* A name may come twice: a swept parameter can be an output too, and a state can be called
 * `status`. Programs find columns by name, so each name stays with one column and the others gain
 * underscores. `member`, `t` and `status` keep theirs; among the rest the first does. */
#include "output/result.h"

#include "run/tally.h"

#include <string.h>

/* An open hash table, which is never full. */
typedef struct {
    const char **slots;
    size_t size;
} name_set;

/* False if the name is taken. */
static bool claim(name_set *taken, const char *name) {
    size_t at = odec_hash_text(ODEC_HASH_START, name) % taken->size;
    for (; taken->slots[at]; at = (at + 1) % taken->size)
        if (strcmp(taken->slots[at], name) == 0)
            return false;
    taken->slots[at] = name;
    return true;
}

/* Repeats are renamed last, so that they cannot take a name that the model uses. */
static void tell_apart(odec_field *fields, int count, int time, odec_arena *arena) {
    size_t size = 2 * (size_t)count;
    name_set taken = {TAKE(arena, const char *, size), size};
    bool *is_settled = TAKE(arena, bool, count);
    for (int i = 0; i < count; i++)
        if (i == time || fields[i].type != ODEC_NUMBER_FIELD)
            is_settled[i] = claim(&taken, fields[i].name);
    for (int i = 0; i < count; i++)
        is_settled[i] = is_settled[i] || claim(&taken, fields[i].name);
    for (int i = 0; i < count; i++)
        while (!is_settled[i] && !claim(&taken, fields[i].name))
            fields[i].name = odec_arena_join(arena, fields[i].name, "_");
}

odec_format odec_member_format(const odec_problem *problem) {
    odec_field *fields =
        TAKE(problem->arena, odec_field, problem->parameter_count + problem->column_count + 3);
    int count = 0;
    if (problem->is_sweep)
        fields[count++] = (odec_field){"member", ODEC_INTEGER_FIELD};
    for (int i = 0; i < problem->parameter_count; i++)
        fields[count++] = (odec_field){problem->parameters[i].name, ODEC_NUMBER_FIELD};
    int time = count;
    fields[count++] = (odec_field){"t", ODEC_NUMBER_FIELD};
    for (int i = 0; i < problem->column_count; i++)
        fields[count++] = (odec_field){problem->column_names[i], ODEC_NUMBER_FIELD};
    if (problem->is_sweep)
        fields[count++] = (odec_field){"status", ODEC_TEXT_FIELD};
    tell_apart(fields, count, time, problem->arena);
    bool *has_free_name = TAKE(problem->arena, bool, count);
    for (int i = 0; i < problem->column_count; i++)
        has_free_name[time + 1 + i] = problem->is_free_text[i];
    return (odec_format){.field_count = count,
                         .fields = fields,
                         .text_width = ODEC_LONGEST_STATUS_WORD,
                         .has_free_name = has_free_name};
}

odec_format odec_summary_format(const odec_problem *problem) {
    static const odec_field fields[] = {
        {"t", ODEC_NUMBER_FIELD},    {"name", ODEC_TEXT_FIELD},     {"count", ODEC_INTEGER_FIELD},
        {"mean", ODEC_NUMBER_FIELD}, {"sd", ODEC_NUMBER_FIELD},     {"min", ODEC_NUMBER_FIELD},
        {"p5", ODEC_NUMBER_FIELD},   {"median", ODEC_NUMBER_FIELD}, {"p95", ODEC_NUMBER_FIELD},
        {"max", ODEC_NUMBER_FIELD},
    };
    odec_format format = {.field_count = sizeof fields / sizeof *fields, .fields = fields};
    for (int i = 0; i < problem->column_count; i++)
        if ((int)strlen(problem->column_names[i]) > format.text_width)
            format.text_width = (int)strlen(problem->column_names[i]);
    return format;
}

/* The member's number and parameters are formatted once, and copied to its later rows. */
void odec_put_member(const odec_problem *problem, const odec_format *format,
                     const odec_solved *member, odec_buffer *out) {
    size_t start = out->size, lead = 0;
    for (int64_t i = 0; i < member->row_count; i++) {
        if (i == 0) {
            odec_put_integer(format, out, member->number);
            odec_put_numbers(format, out, member->parameters, problem->parameter_count);
            lead = out->size - start;
        } else if (odec_buffer_room(out, lead)) {
            memcpy(out->bytes + out->size, out->bytes + start, lead);
            out->size += lead;
        }
        odec_put_numbers(format, out, member->rows[i], 1 + problem->column_count);
        odec_put_text(format, out, odec_status_word(member->status));
        odec_end_row(format, out);
    }
}

void odec_put_points(const odec_problem *problem, const odec_solved *member, int64_t count,
                     const double *status, odec_buffer *out) {
    for (int64_t i = 0; i < count; i++) {
        odec_buffer_append(out, &(double){(double)member->number}, sizeof(double));
        odec_buffer_append(out, member->parameters, problem->parameter_count * sizeof(double));
        odec_buffer_append(out, member->rows[i], (1 + problem->column_count) * sizeof(double));
        if (status)
            odec_buffer_append(out, status, sizeof *status);
    }
}

int odec_put_statistics(const odec_problem *problem, const odec_format *format,
                        odec_summary *summary, int time, odec_buffer *out) {
    int count = 0;
    for (int column = 0; column < problem->column_count; column++) {
        odec_statistics s = odec_summary_statistics(summary, time, column);
        if (time == ODEC_FINAL_VALUES)
            odec_put_empty(format, out);
        else if (s.count > 0)
            odec_put_numbers(format, out, &problem->times[time], 1);
        else
            continue;
        if (problem->is_free_text[column])
            odec_put_free_text(format, out, problem->column_names[column]);
        else
            odec_put_text(format, out, problem->column_names[column]);
        odec_put_integer(format, out, s.count);
        const double numbers[] = {s.mean, s.sd, s.min, s.p5, s.median, s.p95, s.max};
        odec_put_numbers(format, out, numbers, sizeof numbers / sizeof *numbers);
        odec_end_row(format, out);
        count++;
    }
    return count;
}
