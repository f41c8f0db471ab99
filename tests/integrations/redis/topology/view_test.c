#include "topology/view.h"

#include "support/test.h"
#include "util/error.h"

#define A "aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa"
#define B "bbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbb"
#define MYSELF A " :7000@17000 myself,master - 0 0 1 connected"

static const address asked = {"seed", 7000, "seed:7000"};
static view v;

TEST(reads_addresses_slots_and_marks)
{
    char text[] =
        MYSELF " 0-99 101 [5->-" B "] [100-<-" B "]\n" B
               " ::1:7001@17001,name,shard-id=x slave,fail?,nofailover " A " 0 0 1 disconnected\n";
    ASSERT(view_parse(&v, text, &asked));
    ck_assert_str_eq(v.nodes[v.myself].address.text, "seed:7000");
    const view_node *replica = view_find(&v, B);
    ck_assert_str_eq(replica->address.host, "::1");
    ck_assert_str_eq(replica->address.text, "[::1]:7001");
    ck_assert_str_eq(replica->primary_id, A);
    ASSERT(replica->fault && !replica->primary && !v.nodes[v.myself].fault);
    ck_assert_str_eq(view_owner_id(&v, 99), A);
    ck_assert_str_eq(view_owner_id(&v, 100), "");
    ck_assert_str_eq(view_owner_id(&v, 101), A);
    ASSERT(!view_mark_of(&v, 5)->importing && view_mark_of(&v, 100)->importing);
    ck_assert_str_eq(view_mark_of(&v, 100)->peer_id, B);
    view_free(&v);
}

static const char *const malformed[] = {
    "",
    A " :7000@17000 master - 0 0 1 connected",
    A " :7000@17000 myself,master -",
    A " nowhere myself,master - 0 0 1 connected",
    "short :7000@17000 myself,master - 0 0 1 connected",
    MYSELF " 0-16384",
    MYSELF " 9-8",
    MYSELF " -1",
    MYSELF " [5->-b]",
};

TEST_EACH(refuses_what_it_cannot_read, COUNT(malformed))
{
    char text[256];
    snprintf(text, sizeof text, "%s", malformed[_i]);
    ASSERT(!view_parse(&v, text, &asked));
    ASSERT_CONTAINS(error_message(), "seed:7000: CLUSTER NODES");
    view_free(&v);
}
