/* A cost model's file, or fio's output. A model must price every size, and be read back. */
#include <math.h>

#include "fuzz.h"

static void check_model(const kvsched_costs *costs)
{
    fuzz_text json = {0};
    kvsched_costs *again;
    REQUIRE(!kvsched_costs_write_json(costs, fuzz_capture, &json, NULL));
    REQUIRE(!kvsched_costs_create(NULL, &again, NULL));
    REQUIRE(!kvsched_costs_read_json(again, json.bytes, json.size, NULL));
    for (kvsched_io_op op = KVSCHED_IO_READ; op <= KVSCHED_IO_WRITE; op++) {
        for (uint64_t bytes = UINT64_MAX; bytes; bytes /= 7) {
            double vops = kvsched_costs_vops(costs, op, bytes);
            REQUIRE(isfinite(vops) && vops > 0 && vops == kvsched_costs_vops(again, op, bytes));
        }
    }
    kvsched_costs_destroy(again);
    free(json.bytes);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    kvsched_fio_settings settings = {sizeof settings, .burst_ns = size % 2 * 1000000000};
    kvsched_error error = {0};
    kvsched_costs *costs;
    REQUIRE(!kvsched_costs_create(NULL, &costs, NULL));
    if (fuzz_accepted(kvsched_costs_read_json(costs, data, size, &error), &error) ||
        fuzz_accepted(kvsched_costs_read_fio(costs, data, size, &settings, &error), &error))
        check_model(costs);
    else
        REQUIRE(kvsched_costs_vops(costs, KVSCHED_IO_READ, 1) == 0);
    kvsched_costs_destroy(costs);
    return 0;
}
