/* sndfile-copy IN OUT: what reading and writing cost through libsndfile's integer calls, with no
 * filter between them. */
#include <sndfile.h>
#include <stdio.h>

enum {
    BLOCK_SAMPLES = 8192
};

static int fail(const char *path, SNDFILE *file)
{
    fprintf(stderr, "%s: %s\n", path, sf_strerror(file));
    return 1;
}

int main(int argc, char **argv)
{
    if (argc != 3) {
        fputs("usage: sndfile-copy IN OUT\n", stderr);
        return 2;
    }
    SF_INFO info = {0};
    SNDFILE *in = sf_open(argv[1], SFM_READ, &info);
    if (!in)
        return fail(argv[1], NULL);
    SNDFILE *out = sf_open(argv[2], SFM_WRITE, &info);
    if (!out)
        return fail(argv[2], NULL);

    static int samples[BLOCK_SAMPLES];
    for (sf_count_t frames;
         (frames = sf_readf_int(in, samples, BLOCK_SAMPLES / info.channels)) > 0;)
        if (sf_writef_int(out, samples, frames) != frames)
            return fail(argv[2], out);
    sf_close(in);
    return sf_close(out) != 0;
}
