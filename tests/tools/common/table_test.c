#include "common/table.h"

#include "support/test.h"

TEST(columns_align_by_characters_and_no_line_ends_in_spaces)
{
    char text[200] = "";
    FILE *out = fmemopen(text, sizeof text, "w");
    cli_table table = {.align = "lrl"};
    cli_table_row(&table, "name\tµs\tnote");
    cli_table_row(&table, "%s\t%d\t", "longer", 1234);
    cli_table_row(&table, "a\t\tb");
    ck_assert(cli_table_print(&table, out));
    fclose(out);
    ck_assert_str_eq(text, "name      µs  note\nlonger  1234\na             b\n");
}
