/* The built-in functions that the C library lacks, or has in another form. */
#include "odec.h"

#include <float.h>
#include <math.h>
#include <stdint.h>
#include <string.h>

/* The library's time grows with the order. */
#define HIGHEST_ORDER 1e5

double odec_besselj(double order, double x) {
    return fabs(order) <= HIGHEST_ORDER ? jn((int)floor(order), x) : NAN;
}

double odec_bessely(double order, double x) {
    return fabs(order) <= HIGHEST_ORDER ? yn((int)floor(order), x) : NAN;
}

double odec_lgamma(double x) {
    int sign;
    return lgamma_r(x, &sign);
}

/* The power series. Its terms have one sign, so nothing cancels. */
double odec_besseli(double order, double x) {
    double n = fabs(floor(order)), half = fabs(x) / 2;
    if (!(n <= HIGHEST_ORDER) || isnan(x))
        return NAN;
    double term = n == 0 ? 1 : exp(n * log(half) - odec_lgamma(n + 1)), sum = term;
    for (int k = 1; term > DBL_EPSILON / 4 * sum; k++) {
        term *= half * half / (k * (k + n));
        sum += term;
    }
    return x < 0 && fmod(n, 2) == 1 ? -sum : sum;
}

/* The derivative of order n + 1 of lgamma: the recurrence carries x up to where the asymptotic
 * series, with the Bernoulli numbers B2 to B12, is exact to rounding. */
double odec_polygamma(double n, double x) {
    static const double bernoulli[] = {1.0 / 6,   -1.0 / 30, 1.0 / 42,
                                       -1.0 / 30, 5.0 / 66,  -691.0 / 2730};
    if (!(x > -HIGHEST_ORDER))
        return NAN;
    double factorial = tgamma(n + 1), sum = 0;
    while (x < 20)
        sum += factorial * pow(x++, -n - 1);
    sum += (n == 0 ? -log(x) : factorial / n * pow(x, -n)) + factorial / 2 * pow(x, -n - 1);
    double weight = factorial * (n + 1) / 2 * pow(x, -n - 2);
    for (int k = 2; k <= 12; k += 2) {
        sum += bernoulli[k / 2 - 1] * weight;
        weight *= (k + n) * (k + n + 1) / ((k + 1) * (k + 2) * x * x);
    }
    return fmod(n, 2) == 0 ? -sum : sum;
}

/* The finaliser of SplitMix64 (Steele, Lea and Flood 2014), over a double's bits. */
static uint64_t mix(uint64_t state, double value) {
    uint64_t bits = 0;
    if (value != 0)
        memcpy(&bits, &value, sizeof bits);
    bits += state + 0x9e3779b97f4a7c15;
    bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9;
    bits = (bits ^ bits >> 27) * 0x94d049bb133111eb;
    return bits ^ bits >> 31;
}

double odec_draw_uniform(double key, double number) {
    if (isnan(key) || isnan(number))
        return NAN;
    return ((double)(mix(mix(mix(0, key), number), 0) >> 12) + 0.5) * 0x1p-52;
}

/* Counts up from ten standard deviations below the mean. */
double odec_poisson_quantile(double mean, double probability) {
    if (!(mean <= 1e10) || isnan(probability))
        return NAN;
    if (mean <= 0)
        return 0;
    double count = fmax(0, floor(mean - 10 * sqrt(mean)));
    double term = exp(count * log(mean) - mean - odec_lgamma(count + 1)), sum = term;
    while (sum < probability && (count < mean || term > DBL_EPSILON * sum)) {
        term *= mean / ++count;
        sum += term;
    }
    return count;
}
