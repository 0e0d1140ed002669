#include "base/diagnostics.h"

#include "base/paths.h"
#include "runtime/base/launcher.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { MOST_MESSAGES = 25, LONGEST_QUOTE = 200 };

typedef struct {
    Place place;
    bool is_error;
    const char *text;
} Message;

static VECTOR(Message) messages;
static Map places_at_fault;
static const char *(*adviser)(const char *path);

int line_of(Place place) {
    const Ints *starts = &place.source->line_starts;
    int low = 0, high = starts->count;
    while (high - low > 1) {
        int middle = (low + high) / 2;
        *(starts->at[middle] <= place.start ? &low : &high) = middle;
    }
    return low + 1;
}

const char *place_name(Place place) {
    return format("%s:%d", base_name(place.source->path), line_of(place));
}

static bool continues_character(char byte) {
    return (byte & 0xc0) == 0x80;
}

const char *place_text(Place place) {
    Text text = {0};
    append_bytes(&text, "", 0);
    const char *end = place.source->text + place.end;
    for (const char *c = place.source->text + place.start; c < end; c++) {
        if (text.count >= LONGEST_QUOTE && !continues_character(*c)) {
            append(&text, " ...");
            break;
        }
        if (*c == '#')
            c = strchrnul(c, '\n');
        if (!isspace((unsigned char)*c))
            append_bytes(&text, c, 1);
        else if (text.count && text.at[text.count - 1] != ' ')
            append_bytes(&text, " ", 1);
    }
    return text.at;
}

const char *comment_after(Place place) {
    static Place searched; /* one line may hold a great many declarations */
    if (place.source != searched.source || place.end < searched.start || place.end > searched.end)
        searched = (Place){place.source, place.end,
                           place.end + (int)strcspn(place.source->text + place.end, "#\n")};
    const char *comment = place.source->text + searched.end;
    if (*comment != '#')
        return NULL;
    comment += strspn(comment, "# \t");
    size_t length = strcspn(comment, "\n");
    while (length && isspace((unsigned char)comment[length - 1]))
        length--;
    return length ? copy_bytes(comment, length) : NULL;
}

static int generation; /* how often they have been forgotten */

static void collect(Place place, bool is_error, const char *pattern, va_list arguments) {
    Text text = {0};
    append_list(&text, pattern, arguments);
    PUSH(messages, {place, is_error, text.at});
}

void error_at(Place place, const char *pattern, ...) {
    size_t known = places_at_fault.count;
    map_number(&places_at_fault, place.source->number, place.start);
    if (places_at_fault.count == known)
        return;
    va_list arguments;
    va_start(arguments, pattern);
    collect(place, true, pattern, arguments);
    va_end(arguments);
}

/* A model that is resolved twice is warned of once. */
void warning_at(Place place, const char *pattern, ...) {
    va_list arguments;
    va_start(arguments, pattern);
    collect(place, false, pattern, arguments);
    va_end(arguments);
    static Map given;
    uint64_t key = hash_string(messages.at[messages.count - 1].text) +
                   scramble((uint64_t)place.source->number << 32 | (uint32_t)place.start);
    messages.count -= map_get(&given, key) == generation + 1;
    map_put(&given, key, generation + 1);
}

bool has_errors(void) {
    return places_at_fault.count > 0;
}

void forget_diagnostics(void) {
    messages.count = 0;
    generation++;
    map_release(&places_at_fault);
}

bool may_search(void) {
    return places_at_fault.count < (size_t)4 * MOST_MESSAGES;
}

static int by_place(const void *left, const void *right) {
    const Place *a = &((const Message *)left)->place, *b = &((const Message *)right)->place;
    return a->source != b->source ? a->source->number - b->source->number : a->start - b->start;
}

/* A model or its name may hold what a terminal would take for commands. */
static void print_harmless(const char *from, const char *to) {
    char part[1024];
    while (from < to) {
        size_t length = 0;
        for (; from < to && length < sizeof part; from++)
            part[length++] = (char)(*from != '\t' && iscntrl((unsigned char)*from) ? '?' : *from);
        fwrite(part, 1, length, stderr);
    }
}

/* It allocates nothing, since the message may be that the memory is full. */
static void print_message(const Message *message) {
    const Source *source = message->place.source;
    int line = line_of(message->place), column = 1;
    const char *from = source->text + source->line_starts.at[line - 1];
    const char *at = source->text + message->place.start, *to = strchrnul(at, '\n');
    for (const char *c = from; c < at; c++)
        column += !continues_character(*c);
    print_harmless(source->path, strchr(source->path, '\0'));
    fprintf(stderr, ":%d:%d: %s: ", line, column, message->is_error ? "error" : "warning");
    print_harmless(message->text, strchr(message->text, '\0'));
    fputs("\n    ", stderr);

    while (at - from > LONGEST_QUOTE / 2 || continues_character(*from))
        from++;
    while (to - at > LONGEST_QUOTE / 2 || continues_character(*to))
        to--;
    print_harmless(from, to);
    fputs("\n    ", stderr);
    for (const char *c = from; c < at; c++)
        if (!continues_character(*c))
            fputc(*c == '\t' ? '\t' : ' ', stderr);
    fputs("^\n", stderr);
}

/* Under mpirun every rank finds the same fault. The others give rank 0 time to report it and end
 * the job, and speak only if it turns out that the fault is theirs alone. */
static void let_first_rank_speak(void) {
    if (odec_launcher_rank() > 0)
        sleep(5);
}

void advise_after_errors(const char *(*advise)(const char *path)) {
    adviser = advise;
}

static void print_advice(const Source *source) {
    const char *advice = adviser && source->number == 0 ? adviser(source->path) : NULL;
    if (!advice)
        return;
    fputs("odec: note: ", stderr);
    print_harmless(advice, advice + strlen(advice));
    fputc('\n', stderr);
}

void report_diagnostics(void) {
    if (has_errors())
        let_first_rank_speak();
    sort(messages.at, messages.count, sizeof(Message), by_place);
    int relevant = 0;
    for (int i = 0; i < messages.count; i++) {
        bool wanted = has_errors() ? messages.at[i].is_error : odec_launcher_rank() <= 0;
        if (wanted && ++relevant <= MOST_MESSAGES)
            print_message(&messages.at[i]);
    }
    if (relevant > MOST_MESSAGES)
        fprintf(stderr, "... and %d more\n", relevant - MOST_MESSAGES);
    if (has_errors()) {
        print_advice(messages.at[0].place.source);
        exit(2);
    }
    messages.count = 0;
}

static Place at_hand;

void work_at(Place place) {
    if (place.source)
        at_hand = place;
}

Place place_at_hand(void) {
    return at_hand;
}

void print_at_hand(const char *error) {
    if (at_hand.source)
        print_message(&(Message){at_hand, true, error});
    else
        fprintf(stderr, "odec: error: %s\n", error);
}

void refuse_size(const char *pattern, ...) {
    Text text = {0};
    append(&text, "the model is too large: ");
    va_list arguments;
    va_start(arguments, pattern);
    append_list(&text, pattern, arguments);
    va_end(arguments);
    if (at_hand.source) {
        error_at(at_hand, "%s", text.at);
        report_diagnostics();
    }
    fail(2, "%s", text.at);
}

void fail(int exit_code, const char *pattern, ...) {
    let_first_rank_speak();
    Text text = {0};
    va_list arguments;
    va_start(arguments, pattern);
    append_list(&text, pattern, arguments);
    va_end(arguments);
    fprintf(stderr, "odec: error: %s\n", text.at);
    exit(exit_code);
}
