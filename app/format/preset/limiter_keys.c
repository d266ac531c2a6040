#include "app/format/preset/limiter_keys.h"

#include "app/base/choose.h"

static bool is_off(const char *text)
{
    return eq_same_word(text, "off") || eq_same_word(text, "none") || eq_same_word(text, "no");
}

static bool set_ceiling(bool *is_on, double *ceiling_dbfs, const char *text, eq_error *error)
{
    double value = 0;
    if (!is_off(text) && !eq_parse_number(text, EQ_UNIT_DB, EQ_CEILING_RANGE_DBFS, &value, error))
        return eq_fail_with_alternative(error, "off");
    *is_on = !is_off(text);
    *ceiling_dbfs = value;
    return true;
}

static bool put_ceiling(char *text, bool is_on, double ceiling_dbfs)
{
    return is_on ? eq_put_number(text, ceiling_dbfs) : !eq_put_text(text, "off");
}

static bool set_time(double *time_ms, eq_range range, const char *text, eq_error *error)
{
    double value = 0;
    if (!eq_same_word(text, "auto") && !eq_parse_number(text, EQ_UNIT_MS, range, &value, error))
        return eq_fail_with_alternative(error, "auto");
    *time_ms = value;
    return true;
}

static bool put_time(char *text, double time_ms)
{
    return time_ms != 0 ? eq_put_number(text, time_ms) : !eq_put_text(text, "auto");
}

bool eq_set_limit(eq_limiter_settings *limiter, const char *text, eq_error *error)
{
    return set_ceiling(&limiter->has_peak, &limiter->ceiling_dbfs, text, error);
}

bool eq_get_limit(const eq_limiter_settings *limiter, char *text)
{
    return put_ceiling(text, limiter->has_peak, limiter->ceiling_dbfs);
}

bool eq_set_limit_release(eq_limiter_settings *limiter, const char *text, eq_error *error)
{
    return set_time(&limiter->release_ms, EQ_RELEASE_RANGE_MS, text, error);
}

bool eq_get_limit_release(const eq_limiter_settings *limiter, char *text)
{
    return put_time(text, limiter->release_ms);
}

bool eq_set_limit_link(eq_limiter_settings *limiter, const char *text, eq_error *error)
{
    const bool is_auto = eq_same_word(text, "auto");
    unsigned mask = 0;
    if (!is_auto && !is_off(text) && !eq_parse_channels(text, &mask, error))
        return eq_fail_with_alternative(error, "none");
    limiter->is_link_stated = !is_auto;
    limiter->link_mask = mask;
    return true;
}

bool eq_get_limit_link(const eq_limiter_settings *limiter, char *text)
{
    if (!limiter->is_link_stated)
        return !eq_put_text(text, "auto");
    if (limiter->link_mask == 0 || limiter->link_mask == EQ_ALL_CHANNELS)
        return eq_put_text(text, limiter->link_mask ? "all" : "none");
    return eq_put_channels(text, limiter->link_mask);
}

bool eq_set_limit_rms(eq_limiter_settings *limiter, const char *text, eq_error *error)
{
    return set_ceiling(&limiter->has_rms, &limiter->rms_ceiling_dbfs, text, error);
}

bool eq_get_limit_rms(const eq_limiter_settings *limiter, char *text)
{
    return put_ceiling(text, limiter->has_rms, limiter->rms_ceiling_dbfs);
}

bool eq_set_limit_rms_time(eq_limiter_settings *limiter, const char *text, eq_error *error)
{
    return set_time(&limiter->rms_time_ms, EQ_RMS_TIME_RANGE_MS, text, error);
}

bool eq_get_limit_rms_time(const eq_limiter_settings *limiter, char *text)
{
    return put_time(text, limiter->rms_time_ms);
}
