/* Preloaded, this makes libsndfile 1.2.0 do the two things in which 1.2.2 differs for eqlab. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <sndfile.h>
#include <stdlib.h>
#include <string.h>

/* Where the length of an MP3 cannot be estimated, 1.2.2 scans the file for it, and fails to open a
 * file whose end it cannot seek to. For a Vorbis rate that libvorbis refuses, it crashes. */
SNDFILE *sf_open_virtual(SF_VIRTUAL_IO *sfvirtual, int mode, SF_INFO *sfinfo, void *user_data)
{
    SNDFILE *(*real)(SF_VIRTUAL_IO *, int, SF_INFO *, void *);
    const void *symbol = dlsym(RTLD_NEXT, "sf_open_virtual");
    memcpy(&real, &symbol, sizeof real);

    if (mode == SFM_WRITE && (sfinfo->format & SF_FORMAT_SUBMASK) == SF_FORMAT_VORBIS &&
        sfinfo->samplerate > 200000)
        abort();
    SNDFILE *file = real(sfvirtual, mode, sfinfo, user_data);
    if (file && mode == SFM_READ && (sfinfo->format & SF_FORMAT_TYPEMASK) == SF_FORMAT_MPEG &&
        sfinfo->frames == SF_COUNT_MAX) {
        sf_close(file);
        return NULL;
    }
    return file;
}
