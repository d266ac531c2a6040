/* A section of a fit, made anew for another rate. */
#ifndef EQ_FITTED_H
#define EQ_FITTED_H

#include "engine/design/band.h"

eq_realiser eq_realise_fitted;

#endif
