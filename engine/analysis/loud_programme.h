/* The loud programme: synthetic music with the level and the spectrum of a loud master. It is
 * mostly bass, at about -9 dBFS RMS, and its kick drums are clipped just under full scale. */
#ifndef ENGINE_ANALYSIS_LOUD_PROGRAMME_H
#define ENGINE_ANALYSIS_LOUD_PROGRAMME_H

#include <stddef.h>
#include <stdint.h>

/* After this long the notes repeat. */
#define EQ_PROGRAMME_S 2.0

/* A sine and its cosine, turned a little at each sample. */
typedef struct {
    double sine, cosine;
} eq_oscillator;

typedef struct {
    /* The music is made at one rate and interpolated, so it is the same at every rate. */
    double step, position; /* in its own frames */
    double previous, next;

    uint32_t frame;
    eq_oscillator kick, bass, melody;
    double kick_level, kick_sweep, snare_level;
    double noise_lows, noise_mids;
    uint64_t random;
} eq_programme;

/* The programme starts with its hardest beat, so that even a short excerpt is a fair trial. */
eq_programme eq_programme_start(double rate_hz);

void eq_programme_read(eq_programme *programme, double *samples, size_t count);

#endif
