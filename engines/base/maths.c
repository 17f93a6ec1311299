#include "engines/base/maths.h"

#include <math.h>

double db_to_ratio(double db)
{
	if (fabs(db) > 300) {
		return db < 0 ? 0 : INFINITY;
	}
	/* The series of exp() converges fast for a 64th of the exponent; six squarings undo that.
	 */
	double x = db * (M_LN10 / 10 / 64);
	double ratio = 1;

	for (int term = 20; term > 0; term--) {
		ratio = 1 + ratio * x / term;
	}
	for (int i = 0; i < 6; i++) {
		ratio *= ratio;
	}
	return ratio;
}
