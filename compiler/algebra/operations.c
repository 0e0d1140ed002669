#include "algebra/operations.h"

#define ODEC_WIDTH 1 /* constants are folded by the functions that models run */
#include "odec_math.h"

#include <string.h>

/* A row ends after the last column that it needs. */
#pragma GCC diagnostic ignored "-Wmissing-field-initializers"

static double add(double a, double b) {
    return a + b;
}
static double subtract(double a, double b) {
    return a - b;
}
static double multiply(double a, double b) {
    return a * b;
}
static double divide(double a, double b) {
    return a / b;
}
static double negate(double a) {
    return -a;
}
static double same(double a) {
    return a;
}

#define UNARY(name, function) name, 1, #function, function, 0
#define BINARY(name, function) name, 2, #function, 0, function

// clang-format off
const Operation operations[OP_COUNT] = {
    [OP_ADD]          = {"+", 2, 0, 0, add,      {0}, RISING},
    [OP_SUBTRACT]     = {"-", 2, 0, 0, subtract, {0}},
    [OP_MULTIPLY]     = {"*", 2, 0, 0, multiply, {"b", "a"}},
    [OP_DIVIDE]       = {"/", 2, 0, 0, divide,   {0}},
    [OP_NEGATE]       = {"neg", 1, 0, negate, 0, {"-1"}, FALLING},
    [OP_POWER]        = {BINARY("^", vpow), {"b a b 1 - ^ steep *", "r a log steep *"}, IRREGULAR, true,
                   .base = "a"},
    [OP_LESS]         = {BINARY("<", vless), {0}},
    [OP_AT_MOST]      = {BINARY("<=", vat_most), {0}},
    [OP_EQUAL]        = {BINARY("==", vequal), {0}},
    [OP_AND]          = {BINARY("and", vmin), {0}, RISING},
    [OP_OR]           = {BINARY("or", vmax), {0}, RISING},
    [OP_NOT]          = {UNARY("not", vnot), {0}, FALLING},
    [OP_IF]           = {"if", 3, "vif", 0, 0, {0}},
    [OP_GIVEN]        = {BINARY("given", vgiven), {0}},
    [OP_STEEP]        = {"steep", 1, "", same, 0, {"1"}, RISING},
    [OP_FIRM_PRODUCT] = {BINARY("firm", vfirm_product), {"b", "a"}},
    [OP_SQUARE]       = {UNARY("square", vsquare), {"2 a *"}, VALLEY},
    [OP_EXPREL_SLOPE] = {UNARY("exprel'", vexprel_slope), {"a exp 2 r * - a /"}, RISING,
                   .span = "a"},
    [OP_POLYGAMMA]    = {BINARY("polygamma", vpolygamma), {0, "a 1 + b polygamma"},
                   .span = "b 0 min 20 *", .base = "b"},
    [OP_SEGMENT]      = {"segment", 1, "vsegment", 0, 0, {0}},
    [OP_KNOT]         = {"knot", 1, "vknot", 0, 0, {0}},
    [OP_LEVEL]        = {"level", 1, "vlevel", 0, 0, {0}},
    [OP_SLOPE]        = {"slope", 1, "vslope", 0, 0, {0}},
    [OP_SUM]          = {"sum", 1, 0, 0, add, {0}, RISING},
    [OP_LEAST]        = {"least", 1, "vmin", 0, vmin, {0}, RISING},
    [OP_GREATEST]     = {"greatest", 1, "vmax", 0, vmax, {0}, RISING},
    [OP_ENTRY]        = {"entry", 2, 0, 0, 0, {0}},
    [OP_EPOCH]        = {"epoch", 1, "vepoch", 0, 0, {0}},
    [OP_PAST]         = {"past", 3, "vpast", 0, 0, {0}},
    [OP_PAST_LEAST]   = {"least past", 3, "vpast_least", 0, 0, {0}},
    [OP_PAST_MOST]    = {"most past", 3, "vpast_most", 0, 0, {0}},

    [OP_EXP]    = {UNARY("exp", vexp),       {"r steep"}, RISING, .span = "a"},
    [OP_EXPM1]  = {UNARY("expm1", vexpm1),   {"a exp steep"}, RISING, .span = "a"},
    [OP_EXPREL] = {UNARY("exprel", vexprel), {"a exprel' steep"}, RISING, .span = "a"},
    [OP_LOG]    = {UNARY("log", vlog),       {"1 a /"}, RISING, true, .base = "a"},
    [OP_LOG1P]  = {UNARY("log1p", vlog1p),   {"1 1 a + /"}, RISING, true, .base = "1 a +"},
    [OP_LOG2]   = {UNARY("log2", vlog2),     {"1 2 log / a /"}, RISING, true, .base = "a"},
    [OP_LOG10]  = {UNARY("log10", vlog10),   {"1 10 log / a /"}, RISING, true, .base = "a"},
    [OP_SQRT]   = {UNARY("sqrt", vsqrt),     {"0.5 r / steep"}, RISING, true, .base = "a"},
    [OP_CBRT]   = {UNARY("cbrt", vcbrt),     {"1 3 r 2 ^ * / steep"}, RISING, .base = "a"},
    [OP_ABS]    = {UNARY("abs", vabs),       {"a sign"}, VALLEY},
    [OP_SIGN]   = {UNARY("sign", vsign),     {0}, RISING},
    [OP_MIN]    = {BINARY("min", vmin),      {0}, RISING},
    [OP_MAX]    = {BINARY("max", vmax),      {0}, RISING},
    [OP_FLOOR]  = {UNARY("floor", vfloor),   {0}, RISING},
    [OP_CEIL]   = {UNARY("ceil", vceil),     {0}, RISING},
    [OP_ROUND]  = {UNARY("round", vround),   {0}, RISING},
    [OP_MOD]    = {BINARY("mod", vmod),      {"1", "a b / floor neg"}},
    [OP_HYPOT]  = {BINARY("hypot", vhypot),  {"a 1 r / steep *", "b 1 r / steep *"}},
    [OP_SIN]    = {UNARY("sin", vsin),       {"a cos"}, WAVE, .span = "2 a *"},
    [OP_COS]    = {UNARY("cos", vcos),       {"a sin neg"}, WAVE, .span = "2 a *"},
    [OP_TAN]    = {UNARY("tan", vtan),       {"1 r 2 ^ +"}},
    [OP_ASIN]   = {UNARY("asin", vasin),     {"1 1 a - 1 a + * sqrt / steep"}, RISING, true,
                   .base = "1 a 2 ^ -"},
    [OP_ACOS]   = {UNARY("acos", vacos),     {"-1 1 a - 1 a + * sqrt / steep"}, FALLING, true,
                   .base = "1 a 2 ^ -"},
    [OP_ATAN]   = {UNARY("atan", vatan),     {"1 1 a 2 ^ + /"}, RISING, .base = "1 a 2 ^ +"},
    [OP_ATAN2]  = {BINARY("atan2", vatan2),  {"b 1 a 2 ^ b 2 ^ + / steep *",
                                              "a 1 a 2 ^ b 2 ^ + / steep * neg"}},
    [OP_SINH]   = {UNARY("sinh", vsinh),     {"a cosh steep"}, RISING, .span = "a"},
    [OP_COSH]   = {UNARY("cosh", vcosh),     {"a sinh steep"}, VALLEY, .span = "a"},
    [OP_TANH]   = {UNARY("tanh", vtanh),     {"1 r 2 ^ -"}, RISING, .span = "1.5 a *"},
    [OP_ASINH]  = {UNARY("asinh", vasinh),   {"1 1 a 2 ^ + sqrt /"}, RISING, .base = "1 a 2 ^ +"},
    [OP_ACOSH]  = {UNARY("acosh", vacosh),   {"1 a 1 - a 1 + * sqrt / steep"}, RISING, true,
                   .base = "a 1 -"},
    [OP_ATANH]  = {UNARY("atanh", vatanh),   {"1 1 a - 1 a + * /"}, RISING, true,
                   .base = "1 a 2 ^ -"},
    [OP_ERF]    = {UNARY("erf", verf),       {"1.1283791670955126 a 2 ^ neg exp *"}, RISING,
                   .span = "2 a *"},
    [OP_ERFC]   = {UNARY("erfc", verfc),     {"-1.1283791670955126 a 2 ^ neg exp *"}, FALLING,
                   .span = "2 a *"},
    [OP_LGAMMA]  = {UNARY("lgamma", vlgamma),    {"0 a polygamma"},
                   .span = "a 0 min 20 *", .base = "a"},
    [OP_BESSELJ] = {BINARY("besselj", vbesselj), {0, "a 1 - b besselj a 1 + b besselj - 2 /"}, WAVE,
                   .span = "2 b *"},
    [OP_BESSELY] = {BINARY("bessely", vbessely), {0, "a 1 - b bessely a 1 + b bessely - 2 /"},
                    IRREGULAR, true, .span = "2 b *", .base = "b"},
    [OP_BESSELI] = {BINARY("besseli", vbesseli), {0, "a 1 - b besseli a 1 + b besseli + 2 /"},
                   .span = "b"},
    [OP_DRAW_UNIFORM]     = {BINARY("draw_uniform", vdraw_uniform), {0}},
    [OP_POISSON_QUANTILE] = {BINARY("poisson_quantile", vpoisson_quantile), {0}, RISING},
};
// clang-format on

Op operation_named(const char *name, Op first) {
    for (Op op = first; op < OP_COUNT; op++)
        if (operations[op].name && strcmp(operations[op].name, name) == 0)
            return op;
    return OP_COUNT;
}
