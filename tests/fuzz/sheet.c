/* The reader of data files, as --cases, both kinds of table and arrays use it. */
#include "harness.h"

#include "data/sheet.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const char PATH[] = "data.csv";

static void read_as_cases(void) {
    char why[ODEC_MESSAGE_SIZE] = "";
    odec_sheet *sheet = odec_sheet_open(PATH, why);
    insist(sheet || *why);
    if (!sheet)
        return;
    int *columns = calloc((size_t)odec_sheet_column_count(sheet) + 1, sizeof *columns), count = 0;
    for (int column = 0; column < odec_sheet_column_count(sheet); column++)
        if (odec_sheet_content(sheet, column) == ODEC_HOLDS_NUMBERS ||
            odec_name_fit(odec_sheet_name(sheet, column), "c[1,2]"))
            columns[count++] = column;
    double *numbers = count ? odec_sheet_numbers(sheet, columns, count, why) : NULL;
    insist(numbers || !count || strstr(why, PATH) == why);
    for (size_t i = 0; numbers && i < count * odec_sheet_row_count(sheet); i++)
        insist(isfinite(numbers[i]));
    free(numbers);
    free(columns);
    odec_sheet_close(sheet);
}

static void read_as_table(odec_table table) {
    char why[ODEC_MESSAGE_SIZE] = "";
    int is_read = odec_read_table(PATH, &table, why);
    insist(is_read ? table.count > 0 : *why != '\0');
    for (int i = 0; i < table.count; i++)
        insist(isfinite(table.knots[i]) && isfinite(table.values[i]) &&
               (i == 0 || table.knots[i - 1] <= table.knots[i]));
    free((void *)table.knots);
    free((void *)table.values);
}

static void read_as_array(odec_array_shape shape, const char *const *names) {
    char why[ODEC_MESSAGE_SIZE] = "";
    odec_numbers numbers;
    int is_read = odec_read_array(PATH, shape, names, 1000, &numbers, why);
    int width = numbers.column_count;
    insist(is_read ? numbers.row_count > 0 && width > 0
                   : *why && !numbers.values && !numbers.lines);
    insist(!is_read || shape != ODEC_COLUMN || width == 1);
    insist(!is_read || shape != ODEC_ENTRIES || width == 2 || width == 3);
    for (size_t row = 0; is_read && row < numbers.row_count; row++)
        insist(numbers.lines[row] >= (row ? numbers.lines[row - 1] : 1));
    for (size_t i = 0; is_read && i < numbers.row_count * (size_t)width; i++)
        insist(isfinite(numbers.values[i]));
    free(numbers.values);
    free(numbers.lines);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    offer_file(PATH, bytes, size);
    read_as_cases();
    read_as_table((odec_table){.linear = 0});
    read_as_table((odec_table){.linear = 1, .knot_column = "time", .value_column = "flöw"});
    for (odec_array_shape shape = ODEC_MATRIX; shape <= ODEC_ENTRIES; shape++)
        read_as_array(shape, (const char *[]){NULL});
    read_as_array(ODEC_COLUMN, (const char *[]){"time", NULL});
    read_as_array(ODEC_ENTRIES, (const char *[]){"from", "to", "time", NULL});
    return 0;
}
