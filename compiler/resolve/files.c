/* Arrays from data files: matrix, column and sparse. */
#include "resolve/lower.h"

#include "base/paths.h"
#include "runtime/data/sheet.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static bool has_right_arguments(const Symbol *symbol, const Syntax *call) {
    static const struct {
        int most, also;
        const char *usage;
    } forms[] = {
        [FROM_MATRIX] = {1, 1, "matrix(\"file\")"},
        [FROM_COLUMN] = {2, 2,
                         "column(\"file\", \"name\"), or column(\"file\") if it has only one"},
        [FROM_SPARSE] = {4, 3,
                         "sparse(\"file\"), or with the names of two or three of its columns"},
    };
    int count = call->arguments.count;
    bool fits = count == 1 || count == forms[symbol->file_kind].most ||
                count == forms[symbol->file_kind].also;
    for (int i = 0; i < count; i++)
        fits &= call->arguments.at[i]->kind == SYNTAX_STRING;
    if (!fits)
        error_at(call->place, "this is written %s", forms[symbol->file_kind].usage);
    return fits;
}

typedef struct {
    Nonzero entry;
    int line;
} Listed;

static int compare_entries(const Listed *a, const Listed *b, int k) {
    const int *i = a->entry.index, *j = b->entry.index;
    return i[k] != j[k] ? i[k] - j[k] : i[!k] != j[!k] ? i[!k] - j[!k] : a->line - b->line;
}

static int by_row(const void *left, const void *right) {
    return compare_entries(left, right, 0);
}

static int by_column(const void *left, const void *right) {
    return compare_entries(left, right, 1);
}

static Nonzero *entries_of(const Listed *listed, int count) {
    Nonzero *entries = NEW_ARRAY(Nonzero, count);
    for (int i = 0; i < count; i++)
        entries[i] = listed[i].entry;
    return entries;
}

/* Returns what is wrong, or null. */
static const char *take_entries(ArrayFile *file, const odec_numbers *numbers) {
    int count = file->lines.count, lowest_index = 1, highest = 0;
    Listed *listed = NEW_ARRAY(Listed, count);
    for (int i = 0; i < count; i++) {
        const double *row = numbers->values + (size_t)i * numbers->column_count;
        listed[i] = (Listed){{.value = numbers->column_count > 2 ? row[2] : 1}, file->lines.at[i]};
        for (int k = 0; k < 2; k++) {
            if (row[k] != floor(row[k]) || fabs(row[k]) > 1e9)
                return format("%s:%d: an index must be a whole number of at most nine digits, but "
                              "this is %s",
                              file->path, file->lines.at[i], format_number(row[k]));
            listed[i].entry.index[k] = (int)row[k];
            lowest_index = row[k] < lowest_index ? (int)row[k] : lowest_index;
            highest = row[k] > highest ? (int)row[k] : highest;
        }
    }
    file->rows = file->columns = highest - lowest_index + 1;
    file->entries = entries_of(listed, count);
    sort(listed, count, sizeof *listed, by_row);
    for (int i = 1; i < count; i++)
        if (memcmp(listed[i].entry.index, listed[i - 1].entry.index, 2 * sizeof(int)) == 0)
            return format("%s:%d: the entry %d, %d is also listed on line %d", file->path,
                          listed[i].line, listed[i].entry.index[0], listed[i].entry.index[1],
                          listed[i - 1].line);
    const Nonzero *rows = entries_of(listed, count);
    sort(listed, count, sizeof *listed, by_column);
    file->number = add_sparse(rows, entries_of(listed, count), count);
    block_release(listed);
    return NULL;
}

static const char *take_numbers(ArrayFile *file, FileKind kind, const odec_numbers *numbers) {
    size_t count = numbers->row_count * (size_t)numbers->column_count;
    for (size_t row = 0; row < numbers->row_count; row++)
        PUSH(file->lines, (int)numbers->lines[row]);
    file->rows = (int)numbers->row_count;
    file->columns = numbers->column_count;
    int data = add_data(memcpy(NEW_ARRAY(double, count), numbers->values, count * sizeof(double)),
                        (int)count);
    file->hash = scramble(data_numbered(data).hash + (uint64_t)file->rows);
    file->number = data;
    return kind == FROM_SPARSE ? take_entries(file, numbers) : NULL;
}

bool read_array_file(Symbol *symbol) {
    static const odec_array_shape shapes[] = {
        [FROM_MATRIX] = ODEC_MATRIX, [FROM_COLUMN] = ODEC_COLUMN, [FROM_SPARSE] = ODEC_ENTRIES};
    const Syntax *call = symbol->declarations.at[0].value;
    if (symbol->file || symbol->damaged || !has_right_arguments(symbol, call))
        return symbol->file != NULL;
    ArrayFile *file = NEW(ArrayFile);
    file->path = path_beside(call->place.source->path, left_of(call)->name);
    const char *names[4] = {0};
    for (int i = 1; i < call->arguments.count; i++)
        names[i - 1] = call->arguments.at[i]->name;
    char why[ODEC_MESSAGE_SIZE];
    odec_numbers numbers;
    const char *wrong =
        odec_read_array(file->path, shapes[symbol->file_kind], names, MOST_VALUES, &numbers, why)
            ? take_numbers(file, symbol->file_kind, &numbers)
            : why;
    free(numbers.values);
    free(numbers.lines);
    if (wrong)
        error_at(left_of(call)->place, "%s", wrong);
    else if (*why)
        warning_at(left_of(call)->place, "%s", why);
    symbol->damaged = wrong != NULL;
    symbol->file = wrong ? NULL : file;
    return !wrong;
}

void note_asked(Symbol *matrix, int k, Interval indices) {
    ArrayFile *file = matrix->file;
    if (!file->is_asked)
        file->asked = (Box){{1, 1}, {0, 0}};
    file->is_asked = true;
    file->asked.first[k] = (int)fmin(file->asked.first[k], indices.low);
    file->asked.last[k] = (int)fmax(file->asked.last[k], indices.high);
}

/* An index past all that the model reads, and past all its states, is most likely counted from 0,
 * or of a larger network. */
static void check_entries(const Symbol *symbol) {
    const ArrayFile *file = symbol->file;
    Place place = left_of(symbol->declarations.at[0].value)->place;
    const Box *asked = &file->asked;
    int first = asked->first[asked->first[1] < asked->first[0]];
    int last = asked->last[asked->last[1] > asked->last[0]];
    for (int s = 0; s < symbols.count; s++)
        for (int k = 0; symbols.at[s]->kind == SYMBOL_STATE && k < symbols.at[s]->rank; k++) {
            first = (int)fmin(first, symbols.at[s]->layout.box.first[k]);
            last = (int)fmax(last, symbols.at[s]->layout.box.last[k]);
        }
    for (int i = 0, warnings = 0; i < file->lines.count; i++)
        for (int k = 0; k < 2; k++) {
            int index = file->entries[i].index[k];
            if (index < first || index > last) {
                error_at(place,
                         "%s:%d: the index %d is out of range: the model's run from %d to %d%s",
                         file->path, file->lines.at[i], index, first, last,
                         index == 0 ? "; if the file counts from 0, so must the loops" : "");
                return;
            }
            bool is_past = index > asked->last[k];
            if ((is_past || index < asked->first[k]) && !warnings++)
                warning_at(place,
                           "%s:%d: this entry is never read: the model takes the %s index of '%s' "
                           "%s to %d",
                           file->path, file->lines.at[i], k ? "second" : "first", symbol->name,
                           is_past ? "up" : "down", is_past ? asked->last[k] : asked->first[k]);
        }
}

void check_sparse_files(void) {
    for (int i = 0; i < symbols.count && !has_errors(); i++)
        if (symbols.at[i]->file && symbols.at[i]->file->is_asked)
            check_entries(symbols.at[i]);
}
