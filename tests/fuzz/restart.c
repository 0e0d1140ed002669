/* Runs the compiler again and again in one process: see restartable.h. */
#include "harness.h"

#include "command/formula.h"
#include "emit/emit.h"
#include "read/load.h"

#include <setjmp.h>
#include <stdlib.h>
#include <string.h>

// NOLINTBEGIN(bugprone-reserved-identifier): the linker's names for the ends of a section
extern char __start_compiler_zeros[], __stop_compiler_zeros[];
extern char __start_compiler_values[], __stop_compiler_values[];
// NOLINTEND(bugprone-reserved-identifier)

static jmp_buf refusal;

_Noreturn void leave_compiler(int code) {
    insist(code == 2);
    longjmp(refusal, 1);
}

/* Red zones lie between the statics. Null stands for zeros. */
__attribute__((no_sanitize("address"))) static void copy(volatile char *to, const char *from,
                                                         size_t size) {
    for (size_t i = 0; i < size; i++)
        to[i] = (char)(from ? from[i] : 0);
}

static void restart(void) {
    static char *first_values;
    size_t size = (size_t)(__stop_compiler_values - __start_compiler_values);
    if (!first_values)
        copy(first_values = malloc(size), __start_compiler_values, size);
    block_release_all();
    copy(__start_compiler_values, first_values, size);
    copy(__start_compiler_zeros, NULL, (size_t)(__stop_compiler_zeros - __start_compiler_zeros));
}

static void offer_data(void) {
    static const char sheet[] = "time,flow\n0,1\n2,3\n", table[] = "3\n0\n2\n1\n4\n9\n";
    offer_file("data.csv", sheet, strlen(sheet));
    offer_file("data.tab", table, strlen(table));
}

/* What a sound model is converted to must be ours, and free of errors of syntax. */
static void convert(const char *name) {
    restart();
    Program program;
    Text text = convert_model(name, DIALECT_XPPAUT, &program);
    load_text(name, text.at, DIALECT_ODEC);
    insist(!has_errors());
}

void compile_model(const char *name, bool is_xppaut) {
    offer_data();
    restart();
    if (setjmp(refusal))
        return;
    Program program = load_model(name, is_xppaut ? DIALECT_XPPAUT : DIALECT_ODEC);
    Model model = resolve(&program, &(Settings){0});
    if (program.sources.at[0]->length % 4 < 2) /* it writes families out */
        show(&model, program.sources.at[0]->length % 2);
    System system = analyse(&model);
    derive(&system);
    Text code = emit(&system, false).text;
    insist(!has_errors() && strlen(code.at) == (size_t)code.count);
    if (is_xppaut)
        convert(name);
}
