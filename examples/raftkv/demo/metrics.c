#include "demo/metrics.h"

#include "common/process.h"

static double excess_of_busiest(const double *loads)
{
    double most = 0, sum = 0;
    for (int i = 0; i < NODES; i++) {
        most = MAX(most, loads[i]);
        sum += loads[i];
    }
    return sum > 0 ? most / (sum / NODES) - 1 : 0;
}

measurement metrics_loads(const usage *earlier, const usage *later)
{
    measurement result = {0};
    for (int i = 0; i < NODES; i++) {
        /* A node that is down shows no new time, and one that restarted counts from 0 again. */
        if (later[i].time_ns <= earlier[i].time_ns || later[i].requests < earlier[i].requests ||
            later[i].bytes < earlier[i].bytes)
            continue;
        double seconds = (double)(later[i].time_ns - earlier[i].time_ns) / SECOND;
        result.requests[i] = (double)(later[i].requests - earlier[i].requests) / seconds;
        result.bytes[i] = (double)(later[i].bytes - earlier[i].bytes) / seconds;
        result.leaders[i] = later[i].leaders;
        result.replicas[i] = later[i].replicas;
    }
    result.imbalance = MAX(excess_of_busiest(result.requests), excess_of_busiest(result.bytes));
    return result;
}

static int compare_doubles(const void *a, const void *b)
{
    double left = *(const double *)a, right = *(const double *)b;
    return (left > right) - (left < right);
}

latency metrics_latency(GArray *latencies_ms)
{
    size_t count = latencies_ms->len;
    if (!count)
        return (latency){0};
    g_array_sort(latencies_ms, compare_doubles);
    double sum_ms = 0;
    for (size_t i = 0; i < count; i++)
        sum_ms += g_array_index(latencies_ms, double, i);
    return (latency){sum_ms / (double)count, g_array_index(latencies_ms, double, count / 2),
                     g_array_index(latencies_ms, double, count * 99 / 100)};
}
