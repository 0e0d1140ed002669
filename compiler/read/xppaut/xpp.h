/* XPPAUT's language. A file becomes the statements that a user of our language would have written,
 * so nothing later knows the dialect, and `odec convert` only has to print them.
 *
 *     xpp_lines      joins lines, reads includes and writes arrays out, as text
 *     grammar/xpp.*  parses each line into an Entry, and later each formula, since XPPAUT cuts a
 *                    formula into words by the names that the whole file defines
 *     xpp_declare    makes an Entity of each name; xpp_values reads numbers and options
 *     xpp_traits     finds what each formula depends on
 *     xpp_translate  writes our statements, with xpp_formula, xpp_tables, xpp_specials,
 *                    xpp_delays, xpp_events, xpp_columns
 */
#ifndef XPP_H
#define XPP_H

#include "read/load.h"

enum { XPP_LONGEST_NAME = 64, XPP_DEEPEST_FORMULA = 1000, XPP_MOST_ASSIGNMENTS = 100 };

/* A line as XPPAUT reads it. Each byte, and the end, knows where it stands in the source. */
typedef struct {
    const Source *source;
    Text text;
    Ints offsets;
    bool is_array; /* one pass of a line with a range */
} Line;

typedef struct {
    const Line *line; /* null where something is absent */
    int start, end;
} Piece;

typedef struct Entity Entity;
typedef struct Special Special;

/* `name=value` in a list or a block. */
typedef struct {
    Piece name, value;
    Entity *entity;
    Syntax *formula;
} Item;

typedef enum {
    ENTRY_REMARK, /* a comment, or anything else that has no effect */
    ENTRY_DONE,   /* or an event that has been merged into another */
    ENTRY_OPTIONS,
    ENTRY_PARAMS,
    ENTRY_NUMBERS,
    ENTRY_WIENERS,
    ENTRY_INITS,
    ENTRY_ONLY,
    ENTRY_START,
    ENTRY_DERIVED,
    ENTRY_FIXED,
    ENTRY_RATE,
    ENTRY_MAP,
    ENTRY_CONSTRAINT,
    ENTRY_SOLVE,
    ENTRY_AUX,
    ENTRY_FUNCTION, /* the items are its arguments */
    ENTRY_TABLE,    /* the items are the count and the ends; without them, the text names a file */
    ENTRY_SPECIAL,
    ENTRY_GLOBAL, /* the name is the sign, and the text the condition */
} EntryKind;

typedef struct {
    EntryKind kind;
    const Line *line;
    Place place;
    Piece name, text;
    VECTOR(Item) items;
    Piece remark; /* a comment at its end */
    Entity *entity;
    Syntax *formula;                                    /* in XPPAUT's words */
    const char *level, *level_before, *due, *jumped_at; /* of a global: see events.c */
} Entry;

typedef enum {
    XPP_PARAM,
    XPP_NUMBER,
    XPP_DERIVED,
    XPP_WIENER,
    XPP_STATE,
    XPP_FIXED,
    XPP_SOLVED,
    XPP_FUNCTION,
    XPP_TABLE,
    XPP_SPECIAL,
    XPP_BUILT_IN,
} EntityKind;

/* What a formula depends on. */
enum {
    ON_TIME = 1,
    ON_STATE = 2,
    ON_EVENTS = 4,          /* a parameter that they assign */
    ON_ARGUMENT = 8,        /* of the function that it stands in */
    ON_INDEX = 16,          /* of a sum that stands outside it */
    ON_CHANCE = 32,         /* ran and the like, also through named quantities */
    DRAWS = 64,             /* the same, itself or through functions only */
    READS = 128,            /* a state or a fixed quantity, itself or through functions only */
    SHIFTS = 256,           /* so its value is not known when the model is compiled */
    ON_NOISE = 512,         /* a wiener */
    BENDS_NOISE = 1024,     /* not linearly */
    SCALES_NOISE = 2048,    /* by a factor that holds a state */
    ON_STEP_CHANCE = 4096,  /* a random number that is drawn anew in each step */
    SUMS = 8192,            /* itself or through functions only */
    ON_SPENT_INDEX = 16384, /* read after another sum, which in XPPAUT has overwritten it */
    ON_SPECIAL = 32768,
    ON_PAST = 65536,
};

/* The signs that a value can have, as a set. */
enum { NEGATIVE = 1, ZERO = 2, POSITIVE = 4, ANY_SIGN = 7 };

struct Entity {
    EntityKind kind;
    const char *name, *ours;
    Place place;
    Entry *entry;
    int number;           /* from 1 */
    int position;         /* from 1, in the row of neighbours that `shift` reaches */
    int arity;            /* -1 unless it is called */
    double value;         /* of a parameter, or a state's start */
    const Entry *start;   /* a formula for the start, which overrules the value */
    const Entry *history; /* the last x(0)=... that is not an array's */
    const char *next;     /* in a difference equation, the name of its right side */
    const char *knot;     /* of a table: the function from a number to the value at that knot */
    int knot_count;
    Special *special;
    Strings arguments, our_arguments;
    bool is_stray; /* a word of a comment, which XPPAUT takes for a parameter */
    bool is_used, is_assigned, is_delayed;
    bool starts_by_history; /* no init follows it */
    bool is_settled;        /* a sum's range or a shift needs its value at compile time */
    bool is_summed;         /* a table whose knots a `special` reads */
    bool has_traits, has_signs;
    int traits, signs;
};

typedef VECTOR(Entity *) Entities;

typedef struct {
    double total, start, dt, transient, thinning, seed, longest_delay;
    char method;
    Place place;
} Numerics;

/* A time at which names mean something else than in the equations. Functions are copied for it. */
typedef struct {
    bool is_before_run; /* fixed quantities are still 0 */
    bool is_in_table;
    Map replaced, copies; /* from an entity's number to 1 + a position in `names` */
    Strings names;
    Entities promised; /* copies that are named but not yet defined */
} Moment;

typedef struct {
    Program *program;
    bool for_printing; /* every name must be one of our language */
    VECTOR(Entry *) entries;
    Entities entities, variables, constants;   /* all, then the two rows that `shift` reaches */
    VECTOR(Entry *) zero_events, reset_events; /* the globals with sign 0 that a jump can set off */
    Map by_name;
    int longest_name;
    Map taken_names, warned;
    bool is_damaged; /* an error has been reported that would set off others */
    Numerics numerics;
    bool is_map, has_aux, has_white_noise, assigns_parameters, shifts_delays;

    /* What the translation has made so far. */
    Statements helpers;
    Map helper_numbers, patterns;
    Strings helper_names;
    Statements parsed_patterns;
    int node_count, draw_count;
    const char *key_name, *index_name, *stop_name; /* null until they are needed */
    Moment in_equations, before_run;
    bool hides_columns, delays_vary;
    int listed_states; /* for del_shft; 0 until it needs them */
    int nodes_read;    /* each will be translated, and count then */
} Xpp;

/* Adds the statements and the remarks of the program's first source to the program. */
void read_xppaut(Program *program, bool for_printing);

/* ---- text.c */

bool starts_with(const char *text, const char *start);
Line *new_line(const Source *source);
void add_byte(Line *line, char byte, int offset);
Piece whole_line(const Line *line);
Piece trimmed(Piece piece);
Place place_of_piece(Piece piece);
char *piece_text(Piece piece);
/* Without spaces and in lower case, as XPPAUT reads names and formulas. */
const Line *squeezed(Piece piece);
const char *piece_name(Piece piece);
/* Warns of something that XPPAUT reads otherwise than it looks, once for a place. */
void quirk(Xpp *xpp, Place place, const char *pattern, ...) PRINTF_LIKE(3);
void refuse(Place place, const char *what);

/* ---- lines.c and grammar/xpp.l */

void read_entries(Xpp *xpp);
void parse_entry(Xpp *xpp, Entry *entry);
Syntax *parse_formula(Xpp *xpp, Piece text, const Entity *function); /* null after an error */

/* ---- declare.c */

void declare_entities(Xpp *xpp);
Entity *find_entity(const Xpp *xpp, const char *name);
/* The entity with the longest name that starts the text, or null. */
Entity *entity_at(const Xpp *xpp, const char *text, int *length);

/* ---- values.c */

double list_value(Xpp *xpp, Piece text);
void read_starts(Xpp *xpp);
void read_numerics(Xpp *xpp);

/* ---- traits.c */

int traits_of(Xpp *xpp, const Syntax *formula);
int traits_of_entity(Xpp *xpp, Entity *entity);
bool is_known_early(int traits);
void settle(Xpp *xpp, const Syntax *formula);
int signs_of(Xpp *xpp, const Syntax *formula);

/* ---- build.c: our syntax from patterns in our language, in which _1, _2, ... stand for the
 * further arguments, each a Syntax. */

Syntax *expression_like(Xpp *xpp, Place place, const char *pattern, ...);
Statement *statement_like(Xpp *xpp, Place place, const char *pattern, ...);
#define ADD_STATEMENT(xpp, ...) add_statement(xpp, statement_like(xpp, __VA_ARGS__))
#define ADD_HELPER(xpp, ...) add_helper(xpp, statement_like(xpp, __VA_ARGS__))
void add_statement(Xpp *xpp, Statement *statement);
void add_helper(Xpp *xpp, Statement *statement); /* helpers go to the end */
Syntax *name_at(Place place, const char *name);
Syntax *string_at(Place place, const char *text);
void count_node(Xpp *xpp, Place place);
void count_operands_read(Xpp *xpp, const Syntax *syntax);
/* The name of a helper that is made on first use; in its definition, _1 is that name. */
Syntax *shared_helper(Xpp *xpp, Place place, const char *stem, const char *definition, Syntax *a,
                      Syntax *b);

bool is_needed_built_in(const char *name); /* one that patterns call */
bool is_plain_name(const char *name);
void take_name(Xpp *xpp, const char *name);
/* A name of our language, as near to the stem as can be, that nothing else has. */
const char *fresh_name(Xpp *xpp, const char *stem);

/* ---- formula.c */

typedef struct {
    Moment *moment;      /* null in the equations */
    Syntax *key;         /* of random numbers; null is that of the current step */
    Syntax *index;       /* what i' means, or null */
    const Entity *fixed; /* whose formula it is, or null */
    bool hides_time;     /* an argument is called t */
} Context;

Syntax *translate(Xpp *xpp, const Syntax *formula, Context context);
Syntax *translate_at(Xpp *xpp, const Syntax *formula, Moment *moment, Syntax *key);
Syntax *translate_before_run(Xpp *xpp, const Syntax *formula);
Syntax *translate_entity(Xpp *xpp, Entity *entity, Place place, Context context);
Statement *define_function(Xpp *xpp, Entity *function, const char *name, Moment *moment);
const char *recall(const Moment *moment, const Map *map, int key); /* null if it is absent */
void remember(Moment *moment, Map *map, int key, const char *name);

/* ---- xpp_built_ins.c */

typedef struct {
    const char *name;
    int arity;           /* -1 for a value or a keyword */
    bool is_free;        /* older versions lack it, so a file may define the name */
    const char *pattern; /* its translation, if that is simple */
    const char *refusal; /* what to call it, if it is not run */
} BuiltIn;

extern const BuiltIn xpp_built_ins[]; /* ends with a null name; they are the first entities */

Syntax *translate_built_in(Xpp *xpp, const Syntax *call, Context context);
Syntax *truncated(Xpp *xpp, const Syntax *formula, Context context);
Syntax *shifter(Xpp *xpp, const Entity *base, bool is_known, Place place, Moment *moment);
Syntax *compared_with_zero(Xpp *xpp, Place place, Syntax *value, bool is_above);
Syntax *run_key(Xpp *xpp, Place place);
Syntax *new_draw(Xpp *xpp, Place place, Context context); /* uniform in (0, 1) */
Syntax *new_normal_draw(Xpp *xpp, Place place, Context context);

/* ---- specials.c */

void read_special(Xpp *xpp, const Entry *entry);
int traits_of_special(Xpp *xpp, Entity *entity);
void check_reader_of_special(Xpp *xpp, const Entry *entry);
void translate_special(Xpp *xpp, const Entry *entry);
Syntax *translate_special_call(Xpp *xpp, const Syntax *call, Context context);

/* ---- delays.c */

bool is_delay(const Syntax *formula);
void read_delays(Xpp *xpp);
void check_reader_of_delay(Xpp *xpp, const Entry *entry);
void translate_history(Xpp *xpp, const Entity *state);
Syntax *translate_delay(Xpp *xpp, const Syntax *call, Context context);

/* ---- tables.c, events.c, columns.c */

void translate_table(Xpp *xpp, Entry *entry);
long sign_of_global(const Entry *entry);
void prepare_events(Xpp *xpp);
void translate_global(Xpp *xpp, Entry *entry);
void translate_map(Xpp *xpp);

typedef struct {
    Strings labels;
    VECTOR(const Syntax *) formulas; /* in XPPAUT's words */
    Map by_label;
} Columns;

void add_state_columns(Xpp *xpp, Columns *columns);
void translate_aux(Xpp *xpp, Columns *columns, const Entry *entry);
void select_columns(Xpp *xpp, const Columns *columns);

#endif
