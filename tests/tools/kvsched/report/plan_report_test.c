#include "kvsched/report/plan_report.h"

#include "support/test.h"

static const struct {
    double fraction;
    const char *text;
} percentages[] = {{0.7055, "71%"},   {0.048, "4.8%"},       {0.04999, "5%"}, {0.05 + 1e-15, "5%"},
                   {0.0504, "5.04%"}, {0.050002, "5.0002%"}, {-1e-16, "0%"},  {12, "1200%"}};

TEST_EACH(a_percentage_stays_on_its_side_of_the_tolerance, COUNT(percentages))
{
    cli_text shown = cli_percent(percentages[_i].fraction, 0.05);
    ck_assert_str_eq(shown.text, percentages[_i].text);
}
