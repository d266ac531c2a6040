#include "eq_m4_arith.h"
