#include "eq_m4_limiter.h"
