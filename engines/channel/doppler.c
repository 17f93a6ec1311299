#include "engines/channel/doppler.h"

/*
 * With time t in Doppler periods, the wanted autocorrelation is J0(2 pi t) exp(-t^2 / 200): the
 * second factor rounds off the poles of the spectrum, so that the filter can be short. h is the
 * inverse transform of the root of that spectrum at t = (n - 255.5) / 16 for n from 0 to 511,
 * scaled to a sum of squares of 4. Knot p of a step weights noise value j by h[4 j + 3 - p].
 *
 * h is symmetric, which halves the work. For p of 0 and 1, row j has half the sum of the weights of
 * values j and 127 - j, and then half their difference.
 */
/* clang-format off */
static const float taps[DOPPLER_TAPS / 2][4] = {
	{  0.001567F,  0.001899F, -0.001692F, -0.000592F },
	{ -0.002822F, -0.003298F, -0.001231F, -0.000435F },
	{ -0.001785F, -0.002164F,  0.001966F,  0.000688F },
	{  0.003268F,  0.003821F,  0.001398F,  0.000495F },
	{  0.002020F,  0.002450F, -0.002279F, -0.000798F },
	{ -0.003773F, -0.004415F, -0.001578F, -0.000558F },
	{ -0.002271F, -0.002754F,  0.002634F,  0.000923F },
	{  0.004345F,  0.005087F,  0.001769F,  0.000626F },
	{  0.002536F,  0.003076F, -0.003036F, -0.001064F },
	{ -0.004989F, -0.005846F, -0.001970F, -0.000697F },
	{ -0.002812F, -0.003412F,  0.003490F,  0.001223F },
	{  0.005713F,  0.006698F,  0.002181F,  0.000772F },
	{  0.003096F,  0.003759F, -0.004000F, -0.001402F },
	{ -0.006524F, -0.007653F, -0.002397F, -0.000848F },
	{ -0.003384F, -0.004113F,  0.004571F,  0.001602F },
	{  0.007428F,  0.008720F,  0.002617F,  0.000926F },
	{  0.003673F,  0.004466F, -0.005209F, -0.001826F },
	{ -0.008434F, -0.009907F, -0.002837F, -0.001004F },
	{ -0.003955F, -0.004814F,  0.005919F,  0.002076F },
	{  0.009549F,  0.011223F,  0.003053F,  0.001081F },
	{  0.004225F,  0.005148F, -0.006707F, -0.002352F },
	{ -0.010781F, -0.012679F, -0.003260F, -0.001155F },
	{ -0.004475F, -0.005460F,  0.007578F,  0.002658F },
	{  0.012139F,  0.014285F,  0.003454F,  0.001224F },
	{  0.004695F,  0.005738F, -0.008538F, -0.002996F },
	{ -0.013631F, -0.016050F, -0.003627F, -0.001286F },
	{ -0.004877F, -0.005972F,  0.009594F,  0.003367F },
	{  0.015268F,  0.017987F,  0.003774F,  0.001339F },
	{  0.005009F,  0.006149F, -0.010754F, -0.003775F },
	{ -0.017060F, -0.020108F, -0.003886F, -0.001380F },
	{ -0.005077F, -0.006253F,  0.012024F,  0.004221F },
	{  0.019019F,  0.022428F,  0.003955F,  0.001405F },
	{  0.005070F,  0.006268F, -0.013414F, -0.004710F },
	{ -0.021159F, -0.024965F, -0.003972F, -0.001413F },
	{ -0.004968F, -0.006176F,  0.014937F,  0.005245F },
	{  0.023499F,  0.027739F,  0.003926F,  0.001399F },
	{  0.004756F,  0.005955F, -0.016604F, -0.005832F },
	{ -0.026061F, -0.030778F, -0.003806F, -0.001358F },
	{ -0.004409F, -0.005581F,  0.018436F,  0.006476F },
	{  0.028875F,  0.034117F,  0.003598F,  0.001288F },
	{  0.003903F,  0.005024F, -0.020456F, -0.007186F },
	{ -0.031982F, -0.037805F, -0.003286F, -0.001181F },
	{ -0.003204F, -0.004247F,  0.022698F,  0.007975F },
	{  0.035439F,  0.041912F,  0.002850F,  0.001031F },
	{  0.002270F,  0.003204F, -0.025212F, -0.008859F },
	{ -0.039328F, -0.046534F, -0.002267F, -0.000830F },
	{ -0.001041F, -0.001831F,  0.028067F,  0.009864F },
	{  0.043771F,  0.051818F,  0.001503F,  0.000567F },
	{ -0.000565F,  0.000038F, -0.031374F, -0.011027F },
	{ -0.048957F, -0.057992F, -0.000514F, -0.000227F },
	{  0.002679F,  0.002311F,  0.035305F,  0.012410F },
	{  0.055191F,  0.065422F, -0.000767F, -0.000212F },
	{ -0.005514F, -0.005438F, -0.040150F, -0.014116F },
	{ -0.062997F, -0.074741F,  0.002446F,  0.000784F },
	{  0.009458F,  0.009736F,  0.046440F,  0.016329F },
	{  0.073354F,  0.087135F, -0.004699F, -0.001546F },
	{ -0.015310F, -0.015993F, -0.055243F, -0.019425F },
	{ -0.088334F, -0.105124F,  0.007850F,  0.002594F },
	{  0.025038F,  0.026071F,  0.069119F,  0.024301F },
	{  0.113270F,  0.135233F, -0.012524F, -0.004089F },
	{ -0.045302F, -0.045829F, -0.096296F, -0.033804F },
	{ -0.168025F, -0.201917F,  0.019416F,  0.005928F },
	{  0.124715F,  0.110490F,  0.191347F,  0.065788F },
	{  0.572645F,  0.608049F,  0.122200F,  0.042215F },
};
/* clang-format on */

/* One part of DOPPLER_STEPS steps. Its loops over the steps become vectors on any target. */
KERNEL void filter_part(const float *restrict noise, float knots[restrict][DOPPLER_STEPS])
{
	float sums[4][DOPPLER_STEPS] = { 0 };

	for (size_t j = 0; j < DOPPLER_TAPS / 2; j++) {
		for (size_t i = 0; i < DOPPLER_STEPS; i++) {
			float early = noise[j + i];
			float late = noise[DOPPLER_TAPS - 1 - j + i];

			sums[0][i] += taps[j][0] * (early + late);
			sums[1][i] += taps[j][1] * (early + late);
			sums[2][i] += taps[j][2] * (early - late);
			sums[3][i] += taps[j][3] * (early - late);
		}
	}
	for (size_t i = 0; i < DOPPLER_STEPS; i++) {
		knots[0][i] = sums[0][i] + sums[2][i];
		knots[1][i] = sums[1][i] + sums[3][i];
		knots[2][i] = sums[1][i] - sums[3][i];
		knots[3][i] = sums[0][i] - sums[2][i];
	}
}

KERNEL void filter(const float *re, const float *im, struct doppler_knot *knots)
{
	float parts[2][DOPPLER_PHASES][DOPPLER_STEPS];

	filter_part(re, parts[0]);
	filter_part(im, parts[1]);
	for (size_t i = 0; i < DOPPLER_STEPS; i++) {
#pragma GCC unroll 4
		for (size_t p = 0; p < DOPPLER_PHASES; p++) {
			*knots++ = (struct doppler_knot){ parts[0][p][i], parts[1][p][i] };
		}
	}
}

FOR_EACH_PATH(doppler_filter, filter, (re, im, knots), const float *re, const float *im,
	      struct doppler_knot *knots)
