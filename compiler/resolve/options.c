/* `option` lines become flags. The grammar reads `first-step = 1/64` and `method = implicit-euler`
 * as expressions: a constant one is worked out, and any other is taken by its spelling. */
#include "resolve/model.h"

#include "resolve/symbols.h"
#include "runtime/options/flags.h"

#include <string.h>

typedef struct {
    const char *name, *value;
    Place place;
} Option;

static const char *spelling(const Syntax *syntax) {
    if (syntax->kind == SYNTAX_NAME && !syntax->primes && !syntax->arguments.count)
        return syntax->name;
    Text text = {0};
    append_bytes(&text, "", 0);
    for (int i = syntax->place.start; i < syntax->place.end; i++)
        if (!strchr(" \t\n", syntax->place.source->text[i]))
            append_bytes(&text, &syntax->place.source->text[i], 1);
    return text.at;
}

/* A word that the flag takes as it stands is not read as a constant: controller = pi. */
static bool is_word_for(const char *flag, const Syntax *syntax) {
    char why[ODEC_MESSAGE_SIZE];
    return syntax->kind == SYNTAX_NAME && odec_check_option(flag, spelling(syntax), why);
}

static const char *value_text(const char *flag, Syntax *syntax) {
    if (syntax->kind == SYNTAX_STRING)
        return syntax->name;
    if (syntax->kind == SYNTAX_LIST) {
        Text text = {0};
        for (int i = 0; i < syntax->arguments.count; i++)
            append(&text, "%s%s", i ? "," : "", value_text(flag, syntax->arguments.at[i]));
        return text.at;
    }
    double value;
    if (!is_word_for(flag, syntax) && bind_if_constant(syntax) &&
        lower_constant(syntax, NULL, "an option", &value))
        return format_number(value);
    return spelling(syntax);
}

static const char *flag_name(const Syntax *syntax) {
    char *name = format("%s", spelling(syntax));
    for (char *c = name; (c = strchr(c, '_'));)
        *c = '-';
    return name;
}

typedef VECTOR(Option) Options;

static void read_options(Options *options, const Statement *statement) {
    char why[ODEC_MESSAGE_SIZE];
    if (statement->loop)
        error_at(statement->place, "an option cannot have a for clause");
    Text value = {0}; /* of the latest option, which further items continue */
    for (int i = 0; i < statement->items.count; i++) {
        Syntax *item = statement->items.at[i];
        if (item->kind == SYNTAX_BINDING) {
            const char *flag = flag_name(left_of(item));
            value = (Text){0};
            append(&value, "%s", value_text(flag, right_of(item)));
            PUSH(*options, {flag, value.at, item->place});
        } else if (value.at && !odec_check_option(flag_name(item), NULL, why)) {
            Option *latest = &options->at[options->count - 1];
            append(&value, ",%s", value_text(latest->name, item));
            latest->value = value.at;
        } else {
            value = (Text){0};
            PUSH(*options, {flag_name(item), NULL, item->place});
        }
    }
}

static bool choose_rows(const char *name) {
    return !strcmp(name, "every") || !strcmp(name, "at") || !strcmp(name, "steps") ||
           !strcmp(name, "final");
}

/* A file is numbered before those it includes. */
static bool is_overruled(Options options, Option option) {
    for (int i = 0; i < options.count; i++) {
        Option other = options.at[i];
        bool same = strcmp(other.name, option.name) == 0 ||
                    (choose_rows(other.name) && choose_rows(option.name));
        if (same && other.place.source->number < option.place.source->number)
            return true;
    }
    return false;
}

void resolve_options(Model *model, Statements statements) {
    Options options = {0};
    for (int i = 0; i < statements.count; i++)
        if (statements.at[i]->kind == STATEMENT_OPTION)
            read_options(&options, statements.at[i]);
    for (int i = 0; i < options.count; i++) {
        Option option = options.at[i];
        char why[ODEC_MESSAGE_SIZE];
        if (!odec_check_option(option.name, option.value, why)) {
            error_at(option.place, "%s", why);
        } else if (!is_overruled(options, option)) {
            PUSH(model->options, option.name);
            PUSH(model->options, option.value);
        }
    }
}
