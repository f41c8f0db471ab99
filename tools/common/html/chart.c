#include "common/html/chart.h"

#include <math.h>
#include <stdarg.h>

#include "common/html/page.h"

/* Sizes are in pixels. With more than MAX_BARS or MAX_POINTS, they could not be told apart. */
enum {
    WIDTH = 900,
    HEIGHT = 290,
    LEFT = 70,
    RIGHT = WIDTH - 20,
    TOP = 12,
    BOTTOM = HEIGHT - 46,
    MAX_BARS = 200,
    MAX_POINTS = 400,
    PIXELS_PER_CHARACTER = 8
};

/* Arbitrary bounds on the y axis: its top, and the powers of ten that a log scale spans. */
#define MAX_AXIS_VALUE 1e15
#define MAX_DECADES 8

/* A group of bars takes this share of its slot, up to this many pixels. Both are for looks. */
#define BAR_GROUP_SHARE 0.8
#define MAX_BAR_GROUP_WIDTH 120

static const char *const colours[] = {"#2f74c8", "#e8852b", "#3a9d5d", "#d1495b",
                                      "#8e62c4", "#1aa6b0", "#a07845", "#8a8f98"};
#define COLOUR_COUNT (sizeof colours / sizeof *colours)

/* The y axis runs from `low` to `high`, which are powers of ten on a log scale. */
typedef struct frame {
    const html_chart *chart;
    size_t series_count;
    bool lines;
    double low, high, step;
} frame;

html_label html_make_label(const char *format, ...)
{
    html_label label;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(label.text, sizeof label.text, format, arguments);
    va_end(arguments);
    return label;
}

/* 1, 2 or 5 times a power of ten, which cuts the span into three to eight parts. */
static double round_step(double span)
{
    double unit = pow(10, floor(log10(span / 4))), units = span / 4 / unit;
    return unit * (units > 4 ? 5 : units > 1.6 ? 2 : 1);
}

static void fit_axis(frame *f)
{
    const html_chart *c = f->chart;
    double least = INFINITY, most = c->mark_name ? c->mark : 0;
    for (size_t i = 0; i < c->count; i++) {
        double below = 0;
        for (size_t s = 0; s < f->series_count; s++) {
            double value = c->value(c->data, s, i);
            least = value > 0 ? fmin(least, value) : least;
            most = fmax(most, below + value);
            below += c->kind == HTML_STACKS ? value : 0;
        }
    }
    most = most > 0 ? fmin(most, MAX_AXIS_VALUE) : 1;
    f->step = c->log_scale ? 1 : round_step(most);
    f->high = ceil((c->log_scale ? log10(most) : most) / f->step) * f->step;
    f->low = c->log_scale ? fmax(fmin(floor(log10(least)), f->high - 1), f->high - MAX_DECADES) : 0;
}

static double y_of(const frame *f, double value)
{
    double part = ((f->chart->log_scale ? log10(value) : value) - f->low) / (f->high - f->low);
    return BOTTOM - (BOTTOM - TOP) * fmin(fmax(part, 0), 1);
}

static double slot_width(const frame *f)
{
    return (RIGHT - LEFT) / (double)f->chart->count;
}

static double x_of(const frame *f, size_t index)
{
    if (f->chart->label)
        return LEFT + slot_width(f) * ((double)index + 0.5);
    return LEFT + (RIGHT - LEFT) * (double)index / fmax((double)f->chart->count - 1, 1);
}

static void write_text(double x, double y, const char *anchor, const char *text)
{
    printf("<text x=\"%.0f\" y=\"%.0f\" text-anchor=\"%s\">", x, y, anchor);
    html_escape(text);
    puts("</text>");
}

static void draw_level(const frame *f, double value, const char *class_name)
{
    printf("<path class=\"%s\" d=\"M%d %.1fH%d\"/>", class_name, LEFT, y_of(f, value), RIGHT);
}

static void draw_y_axis(const frame *f)
{
    for (long tick = 0; tick <= lround((f->high - f->low) / f->step); tick++) {
        double at = f->low + (double)tick * f->step, value = f->chart->log_scale ? pow(10, at) : at;
        draw_level(f, value, "grid");
        write_text(LEFT - 6, y_of(f, value) + 4, "end", html_make_label("%g", value).text);
    }
    puts("<g transform=\"rotate(-90)\">");
    write_text(-(TOP + BOTTOM) / 2.0, 14, "middle", f->chart->y_title);
    puts("</g>");
}

/* Labels that would run into the one before are left out. */
static void draw_x_axis(const frame *f)
{
    const html_chart *c = f->chart;
    double free_from = 0, step = c->x_end > 0 ? round_step(c->x_end) : 1;
    for (size_t i = 0; c->label && i < c->count; i++) {
        html_label label = c->label(c->data, i);
        double half = PIXELS_PER_CHARACTER * snprintf(NULL, 0, "%s ", label.text) / 2.0;
        if (x_of(f, i) - half >= free_from && x_of(f, i) + half <= WIDTH) {
            write_text(x_of(f, i), BOTTOM + 17, "middle", label.text);
            free_from = x_of(f, i) + half;
        }
    }
    for (int tick = 0; !c->label && c->x_end > 0 && tick * step <= c->x_end; tick++)
        write_text(LEFT + (RIGHT - LEFT) * tick * step / c->x_end, BOTTOM + 17, "middle",
                   html_make_label("%g", tick * step).text);
    write_text((LEFT + RIGHT) / 2.0, HEIGHT - 8, "middle", c->x_title);
}

static void start_stroke(size_t series, int width)
{
    printf("<path fill=\"none\" stroke=\"%s\" stroke-width=\"%d\"%s d=\"",
           colours[series % COLOUR_COUNT], width,
           series < COLOUR_COUNT ? "" : " stroke-dasharray=\"6 3\"");
}

/* Where values must share a point, the highest stands for them: peaks are what a reader looks for.
 */
static void draw_line(const frame *f, size_t series)
{
    const html_chart *c = f->chart;
    size_t group = (c->count + MAX_POINTS - 1) / MAX_POINTS;
    char command = 'M';
    start_stroke(series, 2);
    for (size_t first = 0; first < c->count; first += group) {
        double peak = NAN;
        for (size_t i = first; i < first + group && i < c->count; i++)
            peak = fmax(peak, c->value(c->data, series, i));
        if (!isnan(peak)) {
            printf("%c%.1f %.1f", command, x_of(f, first), y_of(f, peak));
            command = 'L';
        }
    }
    puts("\"/>");
}

static void draw_bars(const frame *f, size_t index)
{
    const html_chart *c = f->chart;
    bool stacked = c->kind == HTML_STACKS;
    double room = fmin(BAR_GROUP_SHARE * slot_width(f), MAX_BAR_GROUP_WIDTH),
           x = x_of(f, index) - room / 2, below = 0;
    double width = stacked ? room : room / (double)f->series_count;
    for (size_t s = 0; s < f->series_count; s++) {
        double value = c->value(c->data, s, index), top = y_of(f, below + value);
        if (!isnan(value)) {
            printf("<rect x=\"%.1f\" y=\"%.1f\" width=\"%.1f\" height=\"%.1f\" fill=\"%s\"><title>",
                   x, top, width, y_of(f, below) - top, colours[s % COLOUR_COUNT]);
            html_escape(c->label(c->data, index).text);
            printf(": %.4g</title></rect>\n", value);
        }
        *(stacked ? &below : &x) += stacked ? value : width;
    }
}

static void write_legend(const frame *f)
{
    static const char swatch[] = "<span><svg viewBox=\"0 0 22 10\" aria-hidden=\"true\">";
    fputs("<figcaption>", stdout);
    for (size_t s = 0; s < f->series_count; s++) {
        fputs(swatch, stdout);
        start_stroke(s, f->lines ? 3 : 10);
        fputs("M0 5H22\"/></svg> ", stdout);
        html_escape(f->chart->series[s]);
        puts("</span>");
    }
    if (f->chart->mark_name)
        printf("%s<path class=\"mark\" d=\"M0 5H22\"/></svg> %s</span>", swatch,
               f->chart->mark_name);
    puts("</figcaption>");
}

void html_draw(const html_chart *chart)
{
    frame f = {chart};
    while (chart->series[f.series_count])
        f.series_count++;
    f.lines = chart->kind == HTML_LINES || chart->count * f.series_count > MAX_BARS;
    fit_axis(&f);
    fputs("<figure>", stdout);
    write_legend(&f);
    printf("<svg viewBox=\"0 0 %d %d\" role=\"img\" aria-label=\"", WIDTH, HEIGHT);
    html_escape(chart->y_title);
    puts("\">");
    draw_y_axis(&f);
    draw_x_axis(&f);
    for (size_t s = 0; f.lines && s < f.series_count; s++)
        draw_line(&f, s);
    for (size_t i = 0; !f.lines && i < chart->count; i++)
        draw_bars(&f, i);
    if (chart->mark_name)
        draw_level(&f, chart->mark, "mark");
    puts("</svg></figure>");
}
