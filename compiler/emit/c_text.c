#include "emit/c_text.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

const char *c_string(const char *text) {
    if (!text)
        return "0";
    Text out = {0};
    append(&out, "\"");
    for (const unsigned char *c = (const unsigned char *)text; *c; c++)
        if (*c == '"' || *c == '\\' || (*c == '?' && c[1] == '?'))
            append(&out, *c == '?' ? "\\077" : "\\%c", *c);
        else
            append(&out, *c < ' ' || *c > '~' ? "\\%03o" : "%c", *c);
    append(&out, "\"");
    return out.at;
}

const char *c_comment(const char *text) {
    Text out = {0};
    append(&out, "/* ");
    for (const char *c = text; *c; c++) {
        append(&out, "%c", iscntrl((unsigned char)*c) ? ' ' : *c);
        if (!strncmp(c, "*/", 2) || !strncmp(c, "/*", 2) || !strncmp(c, "??", 2))
            append(&out, " ");
    }
    append(&out, " */");
    return out.at;
}

const char *c_double(double value) {
    if (isnan(value))
        return "__builtin_nan(\"\")";
    if (isinf(value))
        return value > 0 ? "__builtin_inf()" : "-__builtin_inf()";
    const char *digits = format_number(value);
    return strpbrk(digits, ".e") ? digits : format("%s.0", digits);
}

const char *c_identifier(const char *name) {
    Text out = {0};
    append(&out, "%s", isalpha((unsigned char)*name) || *name & 0x80 ? "" : "u");
    for (const char *c = name; *c; c++) {
        const char *greek = *c & 0x80 ? greek_name(c) : NULL;
        if (greek)
            append(&out, "%s", greek), c++;
        else if (*c & 0x80)
            append(&out, "x%02x", (unsigned char)*c);
        else if (*c == '\'')
            append(&out, "_dot");
        else if (*c != ']')
            append(&out, "%c", isalnum((unsigned char)*c) ? *c : '_');
    }
    append(&out, "_");
    return out.at;
}

void append_item(Text *out, int indent, const char *item) {
    const char *line = memrchr(out->at, '\n', (size_t)out->count);
    size_t used = (size_t)(out->at + out->count - line);
    bool first = out->at[out->count - 1] == '{';
    if (first || used + strlen(item) + 2 > 100)
        append(out, "\n%*s%s,", indent, "", item);
    else
        append(out, " %s,", item);
}
