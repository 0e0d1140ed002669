/* Long lists of numbers are no lines of C: the assembler takes them from a file as they are. */
#include "emit/c_text.h"
#include "emit/emit.h"
#include "emit/writer.h"

enum { LONGEST_INLINE = 200 };

static Ints named; /* since the last emit_data */

const char *data_name(int data) {
    int k = 0;
    while (k < named.count && named.at[k] != data)
        k++;
    if (k == named.count)
        PUSH(named, data);
    return format("data_%d", data);
}

void declare_numbers(Code *code, const char *name, const double *values, int count, bool is_whole) {
    const char *type = is_whole ? "int" : "double";
    if (count <= LONGEST_INLINE || code->is_self_contained) {
        append(&code->text, "static const %s %s[] = {", type, name);
        for (int i = 0; i < count; i++)
            append_item(&code->text, 4, is_whole ? format("%.0f", values[i]) : c_double(values[i]));
        append(&code->text, "\n};\n");
        return;
    }
    size_t size = (size_t)count * (is_whole ? sizeof(int) : sizeof(double));
    int *wholes = NEW_ARRAY(int, is_whole ? count : 0);
    for (int i = 0; is_whole && i < count; i++)
        wholes[i] = (int)values[i];
    append(&code->text, "ODEC_DATA(%s, %s, %d, %zu)\n", type, name, code->data.count, size);
    append_bytes(&code->data, is_whole ? (const char *)wholes : (const char *)values, size);
    code->data_hash = scramble(code->data_hash + hash_numbers(values, count) + is_whole);
    block_release(wholes);
}

void emit_data(Code *code) {
    for (int k = 0; k < named.count; k++) {
        Data data = data_numbered(named.at[k]);
        declare_numbers(code, data_name(named.at[k]), data.values, data.count, data.is_whole);
    }
    named.count = 0;
}

/* The name tells the contents, so no other file can be taken for it. */
const char *data_file_name(const Code *code) {
    return format("data_%016llx", (unsigned long long)code->data_hash);
}
