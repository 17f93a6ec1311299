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

#pragma GCC unroll 20
	for (int term = 20; term > 0; term--) {
		ratio = 1 + ratio * (x * (1.0 / term));
	}
	for (int i = 0; i < 6; i++) {
		ratio *= ratio;
	}
	return ratio;
}

double natural_log(double x)
{
	int exponent;
	double mantissa = frexp(x, &exponent); /* which is exact */
	double sum = 0;

	if (mantissa < M_SQRT1_2) {
		mantissa *= 2;
		exponent--;
	}
	double y = (mantissa - 1) / (mantissa + 1);

	/* The series of atanh(y), which is half the mantissa's logarithm. */
	for (int term = 23; term > 0; term -= 2) {
		sum = sum * y * y + 1.0 / term;
	}
	return 2 * y * sum + exponent * M_LN2;
}

double thousandths(double x)
{
	return round(x * 1000) / 1000 + 0.0;
}
