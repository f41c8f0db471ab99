#include "sim/events.h"

#include "sim/random.h"
#include "support/test.h"

TEST_EACH(events_come_out_by_time_and_then_in_the_order_pushed, 3)
{
    sim_random random = sim_random_start(_i, 0);
    sim_events events = {0};
    sim_event last = {0}, event;
    uint64_t pushed = 0, popped = 0;
    while (pushed < 5000 || events.count) {
        if (pushed < 5000 && sim_random_below(&random, 3)) {
            uint64_t time_ns = last.time_ns + sim_random_below(&random, 20);
            sim_events_push(&events, (sim_event){.time_ns = time_ns, .value = ++pushed});
            continue;
        }
        uint64_t next_ns = sim_events_next_ns(&events);
        if (!sim_events_pop(&events, &event))
            continue;
        ASSERT(event.time_ns == next_ns && event.time_ns >= last.time_ns);
        ASSERT(event.time_ns > last.time_ns || event.value > last.value);
        last = event;
        popped++;
    }
    ck_assert(popped == pushed && sim_events_next_ns(&events) == UINT64_MAX);
    sim_events_free(&events);
}
