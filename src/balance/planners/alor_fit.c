/* kvsched_speed_fit(): a least-squares polynomial from I/O speed to key-value speed. */
#include <libkvsched/alor.h>
#include <math.h>

#include "core/error.h"

/* A pivot under this fraction of the number of points means that the system is singular. It is an
 * arbitrary bound, some thousands of times a double's precision. */
#define SINGULAR_PIVOT 1e-12

enum {
    MAX_TERMS = 5 /* for the highest degree that the public header allows */
};

/* The normal equations, each row followed by its right-hand side. */
typedef struct equations {
    double rows[MAX_TERMS][MAX_TERMS + 1];
    size_t terms;
} equations;

static kvsched_status check_speeds(const char *name, const double *speeds, size_t count,
                                   kvsched_error *error)
{
    if (!speeds)
        return KVS_INVALID(error, "%s is NULL", name);
    for (size_t i = 0; i < count; i++)
        if (!(isfinite(speeds[i]) && speeds[i] > 0))
            return KVS_INVALID(error, "%s: %g is not a positive number", name, speeds[i]);
    return KVSCHED_OK;
}

static void add_point(equations *system, double x, double y)
{
    for (size_t row = 0; row < system->terms; row++) {
        for (size_t column = 0; column < system->terms; column++)
            system->rows[row][column] += pow(x, (double)(row + column));
        system->rows[row][system->terms] += y * pow(x, (double)row);
    }
}

/* Gauss-Jordan, without pivoting as the matrix is positive definite unless points are too few. */
static bool solve(equations *system)
{
    for (size_t pivot = 0; pivot < system->terms; pivot++) {
        if (!(system->rows[pivot][pivot] > SINGULAR_PIVOT * system->rows[0][0]))
            return false;
        for (size_t row = 0; row < system->terms; row++) {
            double factor = system->rows[row][pivot] / system->rows[pivot][pivot];
            for (size_t column = pivot; row != pivot && column <= system->terms; column++)
                system->rows[row][column] -= factor * system->rows[pivot][column];
        }
    }
    return true;
}

static double evaluate(const equations *solved, double x)
{
    double y = 0;
    for (size_t term = solved->terms; term--;)
        y = y * x + solved->rows[term][solved->terms] / solved->rows[term][term];
    return y;
}

kvsched_status kvsched_speed_fit(const double *io_speeds, const double *kv_speeds, size_t count,
                                 size_t degree, double io_speed, double *kv_speed,
                                 kvsched_error *error)
{
    KVS_TRY(check_speeds("io_speeds", io_speeds, count, error));
    KVS_TRY(check_speeds("kv_speeds", kv_speeds, count, error));
    KVS_TRY(check_speeds("io_speed", &io_speed, 1, error));
    if (!kv_speed)
        return KVS_INVALID(error, "kv_speed is NULL");
    if (degree < 1 || degree >= MAX_TERMS)
        return KVS_INVALID(error, "degree: %zu is not from 1 to %d", degree, MAX_TERMS - 1);
    double low = INFINITY, high = 0;
    for (size_t i = 0; i < count; i++) {
        low = fmin(low, io_speeds[i]);
        high = fmax(high, io_speeds[i]);
    }
    /* Mapped to [-1, 1], powers stay well conditioned in any unit. */
    double middle = low / 2 + high / 2, radius = high / 2 - low / 2;
    equations system = {.terms = degree + 1};
    for (size_t i = 0; i < count; i++)
        add_point(&system, (io_speeds[i] - middle) / radius, kv_speeds[i]);
    if (!solve(&system))
        return KVS_INVALID(error, "io_speeds: degree %zu needs %zu distinct speeds", degree,
                           degree + 1);
    double inside = fmin(fmax(io_speed, low), high);
    double estimate = evaluate(&system, (inside - middle) / radius) * fmin(1, io_speed / low);
    if (!(isfinite(estimate) && estimate > 0))
        return KVS_INVALID(error, "degree: the curve of degree %zu gives %g at %g; try another",
                           degree, estimate, io_speed);
    *kv_speed = estimate;
    return KVSCHED_OK;
}
