/* The values under the cursor. */
#include <math.h>

#include "app/tui/view/panes.h"
#include "engine/filter/response.h"

/* The nearest note of equal temperament, with A4 at 440 Hz. */
static void draw_note(eq_pen *pen, double freq_hz)
{
    static const char *const names[] = {"C",  "C#", "D",  "D#", "E",  "F",
                                        "F#", "G",  "G#", "A",  "A#", "B"};
    const long from_c0 = lround(12 * log2(freq_hz / 440)) + 57;
    if (from_c0 >= 0)
        eq_pen_format(pen, EQ_INK_FAINT, " %s%ld", names[from_c0 % 12], from_c0 / 12);
}

/* Leaves out what does not fit whole. */
static void draw_value(eq_pen *pen, const char *name, const char *format, double value)
{
    char text[64];
    snprintf(text, sizeof text, format, value);
    if (eq_text_width(pen->canvas, name) + eq_text_width(pen->canvas, text) + 2 > pen->end - pen->x)
        return;
    eq_pen_format(pen, EQ_INK_FAINT, "  %s", name);
    eq_pen_text(pen, EQ_INK_PLAIN, text);
}

static void draw_spectra(eq_pen *pen, const eq_spectra *spectra, double freq_hz)
{
    const eq_range around_hz = {freq_hz / 1.001, freq_hz * 1.001};
    double in_db, out_db;
    eq_spectrum_read(spectra->in, around_hz, 1, &in_db);
    eq_spectrum_read(spectra->out, around_hz, 1, &out_db);
    draw_value(pen, "in ", "%.0f", in_db);
    draw_value(pen, "out ", "%.0f", out_db);
}

void eq_pane_readout(const eq_scene *scene, eq_rect rect)
{
    const eq_editor *editor = scene->editor;
    const eq_compiled *compiled = editor->built;
    const double freq_hz = eq_editor_focus_hz(editor), rate_hz = compiled->image.rate_hz;
    eq_cascade ideal, built;
    eq_design_cascade(&compiled->design, editor->channel, &ideal);
    eq_image_cascade(&compiled->image, editor->channel, &built);
    const double built_db = eq_cascade_db(&built, freq_hz, rate_hz);

    eq_pen pen = eq_pen_in(scene->canvas, rect, 0);
    eq_pen_format(&pen, EQ_INK_ACCENT | EQ_BOLD, "%.6g Hz", freq_hz);
    draw_note(&pen, freq_hz);
    draw_value(&pen, "", "%+.2f dB", built_db - compiled->design.preamp_db);
    if (compiled->has_ideal)
        draw_value(&pen, "error ", "%+.2g", built_db - eq_cascade_db(&ideal, freq_hz, rate_hz));
    draw_value(&pen, "", "%+.0f deg", eq_cascade_phase_deg(&built, freq_hz, rate_hz));
    draw_value(&pen, "", "%.3g ms", 1000 * eq_cascade_group_delay_s(&built, freq_hz, rate_hz));
    if (editor->spectra.in)
        draw_spectra(&pen, &editor->spectra, freq_hz);
    draw_value(&pen, "with the preamp ", "%+.2f dB", built_db);
}
