/* CamillaDSP's Biquad and BiquadCombo filters, as bands. */
#ifndef APP_FORMAT_PROGRAMS_CAMILLADSP_BIQUADS_H
#define APP_FORMAT_PROGRAMS_CAMILLADSP_BIQUADS_H

#include "app/format/programs/import_helpers.h"
#include "app/format/text/yaml_tree.h"

/* The bands that one CamillaDSP filter becomes. */
typedef struct {
    eq_importer *import; /* for the rate */
    size_t count;
    eq_band bands[EQ_MAX_CHANNEL_BANDS];
} eq_camilla_bands;

typedef struct eq_camilla_biquad eq_camilla_biquad;

struct eq_camilla_biquad {
    eq_choice id;
    const char *required, *optional; /* keys of its parameters */
    bool (*read)(const eq_camilla_biquad *kind, const eq_yaml *parameters, eq_camilla_bands *bands,
                 eq_error *error);

    /* The equivalent band, or NULL if there is no single one. A row with a family is a
     * BiquadCombo. */
    const char *band_type, *family;
    unsigned order;
};

extern const eq_table eq_camilla_biquads;

/* Reads the `parameters` of a Biquad or a BiquadCombo. */
bool eq_camilla_read_biquad(const eq_yaml *parameters, eq_camilla_bands *bands, eq_error *error);

/* CamillaDSP warps a Linkwitz transform once, midway between its two frequencies, and eqlab warps
 * each frequency. This moves both so that CamillaDSP gives eqlab's response; reading does the
 * reverse. In the bass the difference is negligible, and nothing moves. */
void eq_camilla_export_transform(eq_band *band, double rate_hz);

#endif
