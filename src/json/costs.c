/* The cost model's file. */
#include <inttypes.h>
#include <math.h>

#include "core/memory.h"
#include "core/number.h"
#include "iops/tenants/costs.h"
#include "json/field.h"
#include "json/scan.h"

/* Wider than any device's costs, and narrow enough that their products stay finite. */
#define MIN_POINT_VOPS 1e-6
#define MAX_POINT_VOPS 1e18

static const char *const op_names[] = {"read", "write"};

static kvsched_status read_point(kvs_curve *curve, const json_t *point, kvsched_error *error)
{
    uint64_t bytes = 0;
    double vops = 0;
    KVS_TRY(kvs_json_require(point, "bytes", error));
    KVS_TRY(kvs_json_count(point, "bytes", &bytes, error));
    KVS_TRY(kvs_json_real(point, "vops", &vops, error));
    if (!bytes || bytes > KVS_MAX_IO_BYTES)
        return KVS_INVALID(error, "\"bytes\" must be above 0, and 1 TiB at most");
    if (vops < MIN_POINT_VOPS || vops > MAX_POINT_VOPS)
        return kvs_json_bad_value(kvs_json_get(point, "vops"), "vops", "from 1e-6 to 1e18", error);
    if (curve->count == KVS_MAX_LOADS)
        return KVS_FAIL(error, KVSCHED_LIMIT, "a curve has at most %d points", KVS_MAX_LOADS);
    if (!kvs_curve_insert(curve, bytes, vops))
        return KVS_INVALID(error, "\"bytes\": %" PRIu64 " comes twice", bytes);
    return KVSCHED_OK;
}

static kvsched_status read_curve(kvs_curve *curve, const json_t *model, const char *name,
                                 kvsched_error *error)
{
    const json_t *points = NULL;
    KVS_TRY(kvs_json_array(model, name, &points, error));
    for (size_t i = 0; i < json_array_size(points); i++) {
        kvsched_status status = read_point(curve, json_array_get(points, i), error);
        if (status != KVSCHED_OK) {
            kvs_error_locate(error, "%s[%zu]", name, i);
            return status;
        }
    }
    return KVSCHED_OK;
}

static kvsched_status read_rate(const json_t *model, const char *name, double *vops,
                                kvsched_error *error)
{
    KVS_TRY(kvs_json_real(model, name, vops, error));
    return *vops <= KVS_MAX_IOPS ? KVSCHED_OK
                                 : KVS_INVALID(error, "\"%s\": %g is above 1e12", name, *vops);
}

static kvsched_status read_model(kvsched_costs *costs, const json_t *model, kvsched_error *error)
{
    if (kvs_json_get(model, "fio version"))
        return KVS_INVALID(error, "this is fio's output; `kvsched calibrate` makes a model of it");
    KVS_TRY(kvs_json_check_version(kvs_json_get(model, "version"), 1, error));
    for (int op = 0; op < 2; op++)
        KVS_TRY(read_curve(&costs->curves[op], model, op_names[op], error));
    if (kvs_costs_empty(costs))
        return KVS_INVALID(error, "neither \"read\" nor \"write\" has a point");
    KVS_TRY(read_rate(model, "peak_vops", &costs->peak_vops, error));
    KVS_TRY(read_rate(model, "capacity_vops", &costs->capacity_vops, error));
    KVS_TRY(kvs_json_count(model, "mixed_loads", &costs->mixed_loads, error));
    if (costs->mixed_loads > KVS_MAX_LOADS)
        return KVS_INVALID(error, "\"mixed_loads\" is above %d", KVS_MAX_LOADS);
    return KVSCHED_OK;
}

kvsched_status kvsched_costs_read_json(kvsched_costs *costs, const void *json, size_t size_bytes,
                                       kvsched_error *error)
{
    kvs_text text;
    json_t *model = NULL;
    kvsched_costs *fresh = NULL;
    if (!costs)
        return KVS_INVALID(error, "costs is NULL");
    KVS_TRY(kvs_text_open(&text, &costs->allocator, json, size_bytes, error));
    kvsched_status status = kvs_json_parse_object(&text, &model, error);
    if (status == KVSCHED_OK)
        status = kvs_costs_create(&costs->allocator, &fresh, error);
    if (status == KVSCHED_OK)
        status = read_model(fresh, model, error);
    if (status == KVSCHED_OK)
        *costs = *fresh;
    kvsched_costs_destroy(fresh);
    json_decref(model);
    kvs_text_close(&text);
    return status;
}

kvsched_status kvsched_costs_write_json(const kvsched_costs *costs, kvsched_write_fn write,
                                        void *context, kvsched_error *error)
{
    kvs_output output = {write, context, KVSCHED_OK};
    kvsched_costs_summary summary;
    if (!costs || kvs_costs_empty(costs))
        return KVS_INVALID(error, "the model has no measurements");
    kvsched_costs_summarize(costs, &summary, sizeof summary);
    kvs_output_format(&output,
                      "{\"version\": 1, \"peak_vops\": %s, \"capacity_vops\": %s,\n"
                      " \"mixed_loads\": %" PRIu64 ", \"io_speed_bytes\": %s",
                      kvs_format_real(summary.peak_vops).text,
                      kvs_format_real(summary.capacity_vops).text, summary.mixed_loads,
                      kvs_format_real(round(summary.io_speed_bytes)).text);
    for (int op = 0; op < 2; op++) {
        const kvs_curve *curve = &costs->curves[op];
        kvs_output_format(&output, ",\n \"%s\": [", op_names[op]);
        for (size_t i = 0; i < curve->count; i++)
            kvs_output_format(&output, "%s\n  {\"bytes\": %" PRIu64 ", \"vops\": %s}", i ? "," : "",
                              curve->bytes[i], kvs_format_real(curve->vops[i]).text);
        kvs_output_text(&output, "]");
    }
    kvs_output_text(&output, "}\n");
    return kvs_output_finish(&output, error);
}
