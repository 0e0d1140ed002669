#include "base/text.h"

#include "runtime/base/words.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void append_bytes(Text *text, const char *bytes, size_t length) {
    RESERVE(*text, text->count + (int)length + 1);
    memcpy(text->at + text->count, bytes, length);
    text->count += (int)length;
    text->at[text->count] = '\0';
}

void append_list(Text *text, const char *pattern, va_list arguments) {
    va_list again;
    va_copy(again, arguments);
    int length = vsnprintf(NULL, 0, pattern, again);
    va_end(again);
    RESERVE(*text, text->count + length + 1);
    text->count += vsnprintf(text->at + text->count, (size_t)length + 1, pattern, arguments);
}

void append(Text *text, const char *pattern, ...) {
    va_list arguments;
    va_start(arguments, pattern);
    append_list(text, pattern, arguments);
    va_end(arguments);
}

char *format(const char *pattern, ...) {
    Text text = {0};
    va_list arguments;
    va_start(arguments, pattern);
    append_list(&text, pattern, arguments);
    va_end(arguments);
    return text.at;
}

char *copy_bytes(const char *bytes, size_t length) {
    return memcpy(arena_allocate(length + 1), bytes, length);
}

uint64_t hash_string(const char *string) {
    uint64_t hash = 0;
    while (*string)
        hash = scramble(hash ^ (unsigned char)*string++);
    return hash;
}

bool is_word_character(char c) {
    return isalnum((unsigned char)c) || c == '_' || (c & 0x80);
}

char *format_number(double value) {
    char digits[32];
    for (int precision = 15; precision <= 17; precision++) {
        snprintf(digits, sizeof digits, "%.*g", precision, value);
        if (strtod(digits, NULL) == value)
            break;
    }
    return copy_bytes(digits, strlen(digits));
}

const char *greek_name(const char *utf8) {
    static const char *const names[][2] = {
        {"α", "alpha"},  {"β", "beta"},  {"γ", "gamma"},  {"δ", "delta"}, {"ε", "epsilon"},
        {"ζ", "zeta"},   {"η", "eta"},   {"θ", "theta"},  {"ι", "iota"},  {"κ", "kappa"},
        {"λ", "lambda"}, {"μ", "mu"},    {"µ", "mu"},     {"ν", "nu"},    {"ξ", "xi"},
        {"π", "pi"},     {"ρ", "rho"},   {"σ", "sigma"},  {"τ", "tau"},   {"υ", "upsilon"},
        {"φ", "phi"},    {"χ", "chi"},   {"ψ", "psi"},    {"ω", "omega"}, {"Γ", "Gamma"},
        {"Δ", "Delta"},  {"Θ", "Theta"}, {"Λ", "Lambda"}, {"Ξ", "Xi"},    {"Π", "Pi"},
        {"Σ", "Sigma"},  {"Φ", "Phi"},   {"Ψ", "Psi"},    {"Ω", "Omega"},
    };
    for (size_t i = 0; i < sizeof names / sizeof *names; i++)
        if (strncmp(utf8, names[i][0], 2) == 0 || strcmp(utf8, names[i][1]) == 0)
            return names[i][1];
    return NULL;
}

void suggest(Suggestion *suggestion, const char *candidate) {
    int wanted_length = (int)strlen(suggestion->wanted), length = (int)strlen(candidate);
    if (wanted_length > ODEC_LONGEST_GUESS || length > ODEC_LONGEST_GUESS)
        return;
    int distance = odec_edit_distance(suggestion->wanted, wanted_length, candidate, length);
    bool close = distance <= (wanted_length + 1) / 3;
    if (close && (!suggestion->best || distance < suggestion->distance))
        *suggestion = (Suggestion){suggestion->wanted, candidate, distance};
}

const char *times_in_words(int count) {
    return count == 1 ? "once" : count == 2 ? "twice" : format("%d times", count);
}
