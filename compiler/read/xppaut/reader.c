#include "read/xppaut/reader.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

static const char *refused_command(const char *word, const char *rest) {
    if (starts_with(word, "mark"))
        return "Markov chains (markov)";
    if (strcmp(word, "mksol") == 0)
        return "the external library pHtools (mksol)";
    if (starts_with(word, "ex") && strchr(rest, '{'))
        return "external libraries (export)";
    return *word == 'v' && strchr(rest, '=') ? "Volterra integral equations (volterra)" : NULL;
}

/* Only the start of the word counts. */
EntryKind kind_of_command(XppReader *reader, Piece piece) {
    static const struct {
        const char *start;
        EntryKind kind;
    } commands[] = {
        {"p", ENTRY_PARAMS}, {"n", ENTRY_NUMBERS}, {"w", ENTRY_WIENERS}, {"i", ENTRY_INITS},
        {"on", ENTRY_ONLY},  {"au", ENTRY_AUX},    {"so", ENTRY_SOLVE},  {"ta", ENTRY_TABLE},
        {"g", ENTRY_GLOBAL}, {"b", ENTRY_REMARK},  {"se", ENTRY_REMARK},
    };
    const char *word = piece_name(piece), *rest = reader->line->text.at + piece.end;
    Place place = reader->entry->place;
    if (*word == 'd') {
        if (strcmp(word, "d") != 0 && strcmp(word, "done") != 0)
            quirk(reader->xpp, place, "XPPAUT takes this line for `done`, and reads no further");
        return ENTRY_DONE;
    }
    if (*rest == '\'' || *rest == '/' || starts_with(rest, "(0)")) {
        quirk(reader->xpp, place, "XPPAUT ignores this line, for the space after '%s'", word);
        return ENTRY_REMARK;
    }
    for (size_t i = 0; i < sizeof commands / sizeof *commands; i++)
        if (starts_with(word, commands[i].start) && strcmp(word, "include") != 0)
            return commands[i].kind;
    if (starts_with(word, "spec") && strchr(rest, '='))
        return ENTRY_SPECIAL;
    if (refused_command(word, rest))
        refuse(place, refused_command(word, rest));
    else if (starts_with(word, "opt"))
        quirk(reader->xpp, place, "a file of options is not read; write them on @ lines");
    else if (*word == '@' && !strchr(rest, '=') && !strchr(word, '='))
        return ENTRY_REMARK;
    else if (strpbrk(piece_name(whole_line(reader->line)), "abcdefghijklmnopqrstuvwxyz"))
        quirk(reader->xpp, place, "XPPAUT ignores this line%s",
              *word == '@' ? ", since it is indented" : "");
    return ENTRY_REMARK;
}

void add_item(XppReader *reader, Piece name, Piece value) {
    PUSH(reader->entry->items, {.name = name, .value = value});
}

void give_value(XppReader *reader, Piece value) {
    Entry *entry = reader->entry;
    if (entry->items.count && !entry->items.at[entry->items.count - 1].value.line)
        entry->items.at[entry->items.count - 1].value = value;
}

static int argument_at(const Entity *function, const char *text, int *position) {
    int longest = 0;
    for (int i = 0; function && i < function->arguments.count; i++) {
        const char *name = function->arguments.at[i];
        if ((int)strlen(name) > longest && starts_with(text, name))
            longest = (int)strlen(name), *position = i;
    }
    return longest;
}

int match_name(XppReader *reader, Piece piece, Syntax **name) {
    const char *text = reader->line->text.at + piece.start;
    int position = 0, length = 0, local = argument_at(reader->function, text, &position);
    Entity *entity = entity_at(reader->xpp, text, &length);
    if (local >= length)
        entity = NULL, length = local;
    char *number_end = NULL;
    if (isdigit((unsigned char)*text) || *text == '.')
        strtod(text, &number_end);
    bool is_not = entity && strcmp(entity->name, "not") == 0;
    if (!length || (number_end && number_end > text + length) ||
        (is_word_character(text[length]) && !is_not))
        return 0;
    Place place = place_of_piece((Piece){piece.line, piece.start, piece.start + length});
    *name = name_at(place, entity ? entity->name : reader->function->our_arguments.at[position]);
    (*name)->meaning = entity ? MEANS_SYMBOL : MEANS_LOCAL;
    if (entity && entity->kind == XPP_BUILT_IN && xpp_built_ins[entity->number - 1].refusal)
        refuse(place, xpp_built_ins[entity->number - 1].refusal);
    if (entity && number_end == text + length)
        quirk(reader->xpp, place, "XPPAUT reads this number as the parameter that %s names so",
              place_name(entity->place));
    if (entity)
        entity->is_used = true;
    return length;
}

static void complain(const XppReader *reader, Place place, const char *text) {
    if (!reader->xpp->is_damaged)
        error_at(place, "%s", text);
}

static Term limited(XppReader *reader, Syntax *syntax, Top top, int depth) {
    count_operands_read(reader->xpp, syntax);
    if (depth > XPP_DEEPEST_FORMULA) {
        error_at(syntax->place, "this formula is nested over %d deep", XPP_DEEPEST_FORMULA);
        report_diagnostics();
    }
    return (Term){syntax, top, depth};
}

Terms terms_with(Terms terms, Term term) {
    return (Terms){list_with(terms.list, term.syntax),
                   term.depth > terms.depth ? term.depth : terms.depth};
}

Term make_call(XppReader *reader, Piece whole, const char *name, Terms arguments) {
    Syntax *call = make_syntax(SYNTAX_CALL, place_of_piece(whole), name, arguments.list);
    const Entity *callee = find_entity(reader->xpp, name);
    if (!callee || callee->arity < 0)
        complain(reader, call->place,
                 format("'%s' is not a function; a product is written with *", name));
    else if (callee->arity != arguments.list.count)
        complain(reader, call->place,
                 format("'%s' takes %d argument%s, not %d", name, callee->arity,
                        callee->arity == 1 ? "" : "s", arguments.list.count));
    return limited(reader, call, TOP_NONE, arguments.depth + 1);
}

Term make_value(XppReader *reader, Piece whole, Syntax *name) {
    if (name->meaning == MEANS_SYMBOL && find_entity(reader->xpp, name->name)->arity >= 0)
        complain(reader, place_of_piece(whole),
                 format("'%s' is a function; call it as %s(...)", name->name, name->name));
    return (Term){name, TOP_NONE, 1};
}

/* Where XPPAUT's precedence gives another reading than that of mathematics and of C. */
static const char *surprise(Top top, Top left, Top right) {
    if (right == TOP_NOT && top != TOP_SUM && top != TOP_OR)
        return "XPPAUT garbles a `not` after this operator unless brackets enclose it; odec reads "
               "it as written";
    bool is_arithmetic = top == TOP_SUM || top == TOP_PRODUCT;
    bool holds_comparison = left == TOP_COMPARISON || right == TOP_COMPARISON;
    if (top <= TOP_COMPARISON && left == TOP_COMPARISON)
        return "XPPAUT works out comparisons and powers from left to right";
    if (top == TOP_POWER && left == TOP_POWER)
        return "XPPAUT reads a^b^c as (a^b)^c";
    if (is_arithmetic && holds_comparison)
        return "XPPAUT compares before it multiplies, adds or negates: 2*3>5 is 2*(3>5)";
    if (is_arithmetic && (left == TOP_NOT || right == TOP_NOT || left == TOP_AND ||
                          right == TOP_AND || left == TOP_OR))
        return "XPPAUT ranks & and `not` with *, and | with +: 1+1&0 is 1+(1&0)";
    return NULL;
}

static Term combine(XppReader *reader, Syntax *syntax, Top top, Term a, Term b) {
    if (surprise(top, a.top, b.top))
        quirk(reader->xpp, syntax->place, "%s", surprise(top, a.top, b.top));
    return limited(reader, syntax, top, (a.depth > b.depth ? a.depth : b.depth) + 1);
}

Term make_term(XppReader *reader, Piece whole, Op op, Term a, Term b) {
    Top top = op == OP_POWER                      ? TOP_POWER
              : op == OP_NOT                      ? TOP_NOT
              : op == OP_AND                      ? TOP_AND
              : op == OP_OR                       ? TOP_OR
              : op == OP_ADD || op == OP_SUBTRACT ? TOP_SUM
                                                  : TOP_PRODUCT;
    return combine(reader, make_operation(place_of_piece(whole), op, a.syntax, b.syntax, NULL), top,
                   a, b);
}

/* XPPAUT's comparisons do not chain. */
Term make_relation(XppReader *reader, Piece whole, Relation relation, Term a, Term b) {
    Syntax *syntax = make_comparison(place_of_piece(whole), relation, a.syntax, b.syntax);
    syntax->last_compared = 0;
    return combine(reader, syntax, TOP_COMPARISON, a, b);
}

static const char *unknown_name(const Xpp *xpp, const char *name) {
    static int searches_left = 100; /* only the first messages are shown */
    Suggestion suggestion = {.wanted = name};
    searches_left -= searches_left > 0;
    for (int i = 0; searches_left && i < xpp->entries.count; i++)
        if (xpp->entries.at[i]->kind == ENTRY_AUX &&
            strcmp(piece_name(xpp->entries.at[i]->name), name) == 0)
            return format("'%s' is an aux column, which formulas cannot use", name);
    for (int i = 0; searches_left && i < xpp->entities.count; i++)
        suggest(&suggestion, xpp->entities.at[i]->name);
    return format("unknown name '%s'%s", name,
                  suggestion.best ? format("; did you mean '%s'?", suggestion.best) : "");
}

void report_unreadable(XppReader *reader, Piece token) {
    const char *text = piece_text(token);
    const Entry *entry = reader->entry;
    if (entry && entry->kind == ENTRY_GLOBAL)
        error_at(entry->place, "an event is written: global SIGN CONDITION {name=value; ...}");
    else if (entry && entry->kind == ENTRY_TABLE)
        error_at(entry->place, "a table is written: table NAME FILE, or table NAME %% COUNT LOW "
                               "HIGH FORMULA");
    else if (entry)
        error_at(entry->place, "XPPAUT's language has no line of this form");
    else if (!*text)
        complain(reader, place_of_piece(token), "the formula ends too early");
    else if (is_word_character(*text) && !isdigit((unsigned char)*text) &&
             !find_entity(reader->xpp, text))
        complain(reader, place_of_piece(token), unknown_name(reader->xpp, text));
    else
        complain(reader, place_of_piece(token), format("unexpected '%.40s' in this formula", text));
}
